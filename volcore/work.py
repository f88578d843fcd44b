"""The one way that grids, panels, backtests and Monte Carlo runs spread their work."""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import cache, partial
from typing import Any, TypeVar

from volcore.errors import InputError
from volcore.home import ONE_THREAD
from volcore.inputs import whole_number

Item = TypeVar("Item")
Result = TypeVar("Result")
# Called with (done, total). Raising from it cancels the job.
Progress = Callable[[int, int], None]
# A number of processes; None to start them only if the job is long; or a Dask scheduler's address.
Workers = int | str | None

MAX_FITS = 5_000
SCHEDULER_VARIABLE = "VOLCORE_SCHEDULER"  # how the command hands its scheduler to the dashboard
# Seconds of remaining work that repay starting workers (each imports arch), or reusing idle ones.
WORTH_STARTING, WORTH_REUSING = 8.0, 1.0
IDLE_SECONDS = 300
NICENESS_VARIABLE = "VOLCORE_WORKER_NICENESS"
REPORT_SECONDS = 0.5  # While workers are busy, `progress` gets a chance to cancel this often.
DEAD_WORKER = "Its worker process died twice, perhaps for want of memory."
_own = threading.local()
_workers_idle_until = 0.0


def stage(progress: Progress | None, start: int, stop: int) -> Progress:
    """Progress through a part of some work, as that stretch of its percent."""
    report = progress or (lambda done, total: None)
    return lambda done, total: report(start + (stop - start) * done // max(total, 1), 100)


def check_count(fits: int, limit: int, what: str) -> None:
    if fits > whole_number("max_fits", limit, 0, 10**12):
        raise InputError(
            f"This {what} needs {fits:,} fits, and the limit is {limit:,}. Ask for fewer.", option="max_fits"
        )


@cache
def dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('A scheduler needs Dask: install volcore with its "dask" extra.') from error
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.") from error


def cause(error: Exception) -> str:
    """What to tell a user of an error. One that no bad input or arithmetic explains is also logged."""
    if isinstance(error, ValueError | ArithmeticError):
        return str(error)
    logging.getLogger("volcore").error("A task failed", exc_info=error)
    return f"An unexpected error stopped it: {error!r}."


def _give_way(niceness: int) -> None:
    if hasattr(os, "nice"):
        os.nice(niceness)


def _in_own_process(function: Callable[[Item], Result], item: Item) -> Result:
    """Each thread of a pool has a process to itself. In a shared executor, one death fails every task."""
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
    from joblib.externals.loky.process_executor import ShutdownExecutorError

    if getattr(_own, "process", None) is None:
        start = partial(_give_way, int(os.environ.get(NICENESS_VARIABLE, 10)))
        _own.process = ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=start, env=ONE_THREAD)
    try:
        return _own.process.submit(function, item).result()
    except BrokenProcessPool:
        _own.process.shutdown(wait=False)
        _own.process = None
        raise
    except ShutdownExecutorError:  # Python is exiting, which is no fault of this task or of the next.
        raise SystemExit from None


@cache
def _pool(width: int) -> Executor:
    """Shared by every job of this width, whose tasks take turns."""
    return ThreadPoolExecutor(width, "volcore worker")


def _submitter(workers: int | str) -> tuple[Callable[..., Future], int, type[Exception]]:
    """What starts a function on an item, how many run at once, and the error that a dead worker gives."""
    if isinstance(workers, int):
        from joblib.externals.loky import BrokenProcessPool

        submit: Callable[..., Future] = _pool(workers).submit
        return partial(submit, _in_own_process), workers, BrokenProcessPool
    if dask_client(workers).status != "running":
        dask_client.cache_clear()
    from distributed import KilledWorker

    client = dask_client(workers)
    if not (width := sum(client.nthreads().values())):
        raise InputError(f"The Dask scheduler at {workers} has no workers.")
    return client.get_executor(pure=False).submit, width, KilledWorker


def _spread(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    workers: int | str,
    report: Callable[[int], None],
    failed: Callable[[Item, str], Result],
) -> list[Result]:
    global _workers_idle_until
    submit, width, death = _submitter(workers)
    waiting, retried = deque(range(len(items))), set()
    running: dict[Future, int] = {}
    results: dict[int, Result] = {}
    try:
        while waiting or running:
            # Only a few go out at a time, so that another job need not wait for the end of this one.
            while waiting and len(running) < width:
                at = waiting.popleft()
                running[submit(function, items[at])] = at
            for future in wait(running, REPORT_SECONDS, FIRST_COMPLETED).done:
                at = running.pop(future)
                try:
                    results[at] = future.result()
                except death:
                    if at in retried:
                        results[at] = failed(items[at], DEAD_WORKER)
                    else:  # The task may not have been to blame.
                        retried.add(at)
                        waiting.append(at)
                except InputError:
                    raise
                except Exception as error:
                    results[at] = failed(items[at], cause(error))
            if isinstance(workers, int):
                _workers_idle_until = time.monotonic() + IDLE_SECONDS
            report(len(results))
    finally:
        for future in running:
            future.cancel()
    return [results[at] for at in range(len(items))]


def map_work(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    workers: Workers,
    progress: Progress | None,
    failed: Callable[[Item, str], Result],
) -> list[Result]:
    """`function` of each item, in order. Items must not depend on `workers`, so that results do not.

    Where it raises, or its worker dies twice, `failed` of the item and the cause stands in. An
    `InputError` that it lets through is about the whole job, and is raised.
    """
    if not (workers is None or isinstance(workers, str)):
        workers = whole_number("workers", workers, 1, 1024)
    report = progress or (lambda done, total: None)
    results: list[Result] = []
    began = time.monotonic()
    report(0, len(items))
    while len(results) < len(items) and workers in (1, None):
        item = items[len(results)]
        try:
            results.append(function(item))
        except InputError:
            raise
        except Exception as error:
            results.append(failed(item, cause(error)))
        report(len(results), len(items))
        now = time.monotonic()
        remaining = (now - began) / len(results) * (len(items) - len(results))
        if workers is None and remaining > (WORTH_REUSING if now < _workers_idle_until else WORTH_STARTING):
            from joblib import cpu_count

            workers = cpu_count()
            break
    if workers is None or (before := len(results)) == len(items):
        return results
    rest = _spread(function, items[before:], workers, lambda done: report(before + done, len(items)), failed)
    return results + rest
