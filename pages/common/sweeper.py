"""Freeing what visitors leave behind.

Streamlit drops an expired session only when another tab closes, and reference cycles then hold its data until
Python's next full collection. On a quiet server neither ever comes.
"""

import gc
import threading
import time
from typing import Any

import streamlit as st

from volcore import streamlit_internals
from volcore.reading import forget

LONGEST_PAUSE = 60  # seconds
_started = threading.Lock()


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
        # A session lasts longer than a pause, so none comes and goes unseen.
        pause = min(max(st.get_option("server.disconnectedSessionTTL") / 2, 0.5), LONGEST_PAUSE)
        threading.Thread(target=_sweep, args=(server, pause), name="sweeper", daemon=True).start()
