"""Keeping the process's warning filters whole when several threads are at work.

`warnings.catch_warnings` saves the filters and later puts them back. If two threads' blocks overlap and the
first to begin is the first to end, the second puts back the first one's "ignore" or "error" for good. We
enter no such block, but pandas, SciPy, statsmodels and `arch` do, in their commonest calls. So a block that
ends out of turn is made to wait for those that began after it. No thread waits.
"""

import os
import sys
import threading
import warnings
from typing import Any

_BLOCK: Any = warnings.catch_warnings  # noqa: TID251
_begin, _end = _BLOCK.__enter__, _BLOCK.__exit__
_lock = threading.RLock()
_blocks: dict[Any, bool] = {}  # in the order begun, and whether each has ended


def _enter(block: Any) -> Any:
    with _lock:
        log = _begin(block)
        _blocks[block] = False
        return log


def _exit(block: Any, *error: Any) -> None:
    with _lock:
        if block not in _blocks:  # It began before `protect`.
            return _end(block, *error)
        _blocks[block] = True
        while _blocks and list(_blocks.values())[-1]:
            _end(_blocks.popitem()[0], None, None, None)


def protect() -> None:
    if getattr(sys.flags, "context_aware_warnings", False):  # From Python 3.14, each thread can have its own.
        return
    _BLOCK.__enter__, _BLOCK.__exit__ = _enter, _exit
    if hasattr(os, "register_at_fork"):  # A child must not inherit a lock that another thread holds.
        os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)
