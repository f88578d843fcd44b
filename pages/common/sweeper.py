"""Freeing what visitors leave behind.

Streamlit drops an expired session only when another tab closes, and reference cycles then hold its data until
Python's next full collection. On a quiet server neither ever comes.
"""

import ctypes
import gc
import platform
import threading
import time
from typing import Any

import streamlit as st

from volcore import streamlit_internals
from volcore.reading import forget

LONGEST_PAUSE = 60  # seconds
# Options of glibc's `mallopt`, by their numbers in malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_started = threading.Lock()


def _keep_the_heap_small() -> None:
    """By default glibc gives threads heaps of their own, each of which keeps the most that it ever held.

    Every click is a new thread, so a server would grow though it held no more. Instead, threads share one
    heap, and a large array has its own pages, which go back to the system with it.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 1 << 20)
        mallopt(_M_TRIM_THRESHOLD, 32 << 20)


def _sweep(server: Any, pause: float) -> None:
    before: set[str] = set()
    while True:
        time.sleep(pause)
        now = streamlit_internals.expire_sessions(server)
        if before - now:
            forget()
            gc.collect()
        before = now


def start() -> None:
    """Once for a real server. AppTest has no sessions to sweep."""
    if (server := streamlit_internals.server()) and _started.acquire(False):
        _keep_the_heap_small()
        # A session lasts longer than a pause, so none comes and goes unseen.
        pause = min(max(st.get_option("server.disconnectedSessionTTL") / 2, 0.5), LONGEST_PAUSE)
        threading.Thread(target=_sweep, args=(server, pause), name="sweeper", daemon=True).start()
