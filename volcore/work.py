"""The one way that grids, panels, backtests and Monte Carlo runs spread their work."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from volcore.errors import InputError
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
WAVE_SECONDS = 1.0
_workers_idle_until = 0.0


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


@contextmanager
def _pool(workers: int | str) -> Iterator[tuple[Any, int]]:
    """A joblib `Parallel`, and how many tasks it runs at once."""
    global _workers_idle_until
    from joblib import Parallel, parallel_config

    if isinstance(workers, str):
        if dask_client(workers).status != "running":
            dask_client.cache_clear()
        client = dask_client(workers)
        if not (width := sum(client.nthreads().values())):
            raise InputError(f"The Dask scheduler at {workers} has no workers.")
        with parallel_config(backend="dask", client=client), Parallel(n_jobs=max(width, 2)) as parallel:
            yield parallel, width
    else:
        with Parallel(n_jobs=workers, max_nbytes=None) as parallel:
            _workers_idle_until = time.monotonic() + IDLE_SECONDS
            yield parallel, workers


def map_work(
    function: Callable[[Item], Result], items: Sequence[Item], workers: Workers, progress: Progress | None
) -> list[Result]:
    """`function` of each item, in order. Items must not depend on `workers`, so that results do not."""
    if not (workers is None or isinstance(workers, str)):
        workers = whole_number("workers", workers, 1, 1024)
    report = progress or (lambda done, total: None)
    results: list[Result] = []
    began = time.monotonic()
    report(0, len(items))
    while len(results) < len(items) and workers in (1, None):
        results.append(function(items[len(results)]))
        report(len(results), len(items))
        now = time.monotonic()
        remaining = (now - began) / len(results) * (len(items) - len(results))
        if workers is None and remaining > (WORTH_REUSING if now < _workers_idle_until else WORTH_STARTING):
            from joblib import cpu_count

            workers = cpu_count()
    if workers is None or len(results) == len(items):
        return results

    from joblib import delayed

    # Work goes out in waves, and is cancelled between them: aborting a joblib call kills the
    # workers, and with them every other visitor's job.
    with _pool(workers) as (parallel, width):
        size = 2 * width
        while wave := items[len(results) : len(results) + size]:
            began = time.monotonic()
            results += parallel(delayed(function)(item) for item in wave)
            report(len(results), len(items))
            size *= 2 if time.monotonic() - began < WAVE_SECONDS else 1
    return results
