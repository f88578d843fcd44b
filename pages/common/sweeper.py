"""Freeing what visitors leave behind.

Streamlit drops an expired session only when another tab closes, and reference cycles then hold its data until
Python's next full collection. On a quiet server neither ever comes.
"""

import gc
import threading
import time
from typing import Any

import streamlit as st
from streamlit import runtime

from volcore.reading import forget

LONGEST_PAUSE = 60  # seconds
_started = threading.Lock()


def _empty(session: Any) -> None:
    session.shutdown()  # Its uploaded files and downloads go with this.
    # The server's loop holds the last session that it served, until it has another.
    session._session_state = type(session.session_state)()
    session.flush_browser_queue()
    session._fragment_storage.clear()
    session._client_state.Clear()


def _expire(sessions: Any) -> set[str]:
    """Drop the expired sessions, and name those that are left. Streamlit has no public way to do this."""
    with sessions._storage_lock:
        expired = sessions._session_storage._cache.expire()
        left = {info.session.id for info in sessions.list_sessions()}
    for _, info in expired:
        _empty(info.session)
    return left


def _sweep(sessions: Any, pause: float) -> None:
    before: set[str] = set()
    while True:
        time.sleep(pause)
        now = _expire(sessions)
        if before - now:
            forget()
            gc.collect()
        before = now


def start() -> None:
    """Once for a real server. AppTest has no sessions to sweep."""
    if (
        runtime.exists()
        and type(server := runtime.get_instance()) is runtime.Runtime
        and _started.acquire(False)
    ):
        # A session lasts longer than a pause, so none comes and goes unseen.
        pause = min(max(st.get_option("server.disconnectedSessionTTL") / 2, 0.5), LONGEST_PAUSE)
        threading.Thread(
            target=_sweep, args=(server._session_mgr, pause), name="sweeper", daemon=True
        ).start()
