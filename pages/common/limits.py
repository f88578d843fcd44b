"""How large an upload may be. A saved analysis has its own allowance, since it can outgrow its data."""

import os
from functools import cache

import streamlit as st

from volcore import streamlit_internals
from volcore.analysis.saved import MAX_SAVED_BYTES
from volcore.reading.options import MAX_BYTES

_OPTION = "server.maxUploadSize"


@cache
def data_megabytes() -> int:
    """The host's limit as the server started with it, or the reader's if that is lower."""
    return min(st.get_option(_OPTION), MAX_BYTES >> 20)


def saved_megabytes() -> int:
    return int(os.environ.get("VOLCORE_MAX_SAVED_MB", MAX_SAVED_BYTES >> 20))


def allow_saved() -> int:
    """Let the server receive a saved analysis, and return the megabytes allowed.

    Streamlit holds every upload to one limit, whatever a widget asks for. So that limit is raised, and the
    uploader of prices enforces `data_megabytes` itself.
    """
    allowed = saved_megabytes()
    streamlit_internals.set_server_option(_OPTION, max(allowed, data_megabytes()))
    return allowed
