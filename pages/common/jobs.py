"""Long work, each piece on a thread of its own, so that it outlives a rerun, a new page and a short drop.

The work must not touch Streamlit or the session. What it returns is handed over on the script's thread.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from secrets import token_hex
from typing import Any

import streamlit as st

from volcore import streamlit_internals
from volcore.errors import InputError


class _Stopped(BaseException):
    """No Exception, so that nothing takes it for one task's failure."""


@dataclass(eq=False)
class Job:
    """One piece of long work.

    Attributes:
        name: What a visitor calls it, such as "backtest". Each visitor has one job of a name at most.
        request: What was asked for, to tell later whether it still is.
        data: The key of the selection that it works on, or None if it needs no data.
        deliver: Takes the result into the session. Without it, the job stays and holds its `result`.
    """

    name: str
    request: Any
    data: Any
    deliver: Callable[[Any], None] | None = None
    token: str = field(default_factory=token_hex)
    stage: str = ""
    share: float = 0.0
    result: Any = None
    error: InputError | None = None
    cancelled: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def running(self) -> bool:
        return not (self.ended.is_set() or self.cancelled)

    @property
    def succeeded(self) -> bool:
        return self.ended.is_set() and not (self.cancelled or self.error)

    def start(self, work: Callable[["Job"], Any]) -> None:
        """`work` is given the job, and should call its `progress` often."""
        self._present, self._last_seen = streamlit_internals.presence(), time.monotonic()
        self._patience = st.get_option("server.disconnectedSessionTTL")  # After that, no one can come back.
        drop(self.name)
        current()[self.name] = self
        threading.Thread(target=self._run, args=(work,), name=f"job: {self.name}", daemon=True).start()

    def progress(self, done: int, total: int) -> None:
        if self._present():
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > self._patience:
            self.cancel()
        if self.cancelled:
            raise _Stopped
        self.share = min(done / max(total, 1), 1.0)

    def announce(self, stage: str) -> None:
        self.stage = stage
        self.progress(0, 1)

    def cancel(self) -> None:
        self.cancelled = True

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            self.result = work(self)
        except (_Stopped, SystemExit):
            self.cancel()
        except InputError as problem:
            self.error = InputError(str(problem), cautions=problem.cautions)  # without the frames and data
        except Exception as error:
            logging.getLogger("volcore").exception("A job failed")
            self.error = InputError(
                f"An unexpected {type(error).__name__} stopped the {self.name}. Your analysis is unchanged."
            )
        finally:
            self.ended.set()


def current() -> dict[str, Job]:
    """This visitor's jobs, by name: those at work, and those with something left to show."""
    return st.session_state.setdefault("jobs", {})


def drop(*names: str) -> None:
    for name in names:
        if job := current().pop(name, None):
            job.cancel()


def collect(data: Any) -> list[Job]:
    """Drop the jobs on any selection but the one whose key is `data`. Deliver the rest that are done."""
    drop(*[job.name for job in current().values() if job.data not in (None, data)])
    delivered = []
    for job in list(current().values()):
        if job.succeeded and job.deliver:
            job.deliver(job.result)  # First, since a rerun can cut this short at any line.
            current().pop(job.name, None)
            delivered.append(job)
    return delivered
