"""Every use of a name that Streamlit does not document. tests/test_internals.py checks each."""

from collections.abc import Callable
from functools import partial
from typing import Any

from streamlit import config, net_util, runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


def serve(script: str, flags: list[str]) -> None:
    """`streamlit run`, but that it never asks an outside service for this machine's public address."""
    from streamlit.web import cli

    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    cli.main(["run", script, *flags], prog_name="volcore")


def server() -> Any:
    """The running server: None under AppTest, which has a stand-in."""
    real = runtime.exists() and type(runtime.get_instance()) is runtime.Runtime
    return runtime.get_instance() if real else None


def presence() -> Callable[[], bool]:
    """A test, for any thread, of whether this script's visitor is connected."""
    running, context = server(), get_script_run_ctx()
    return partial(running.is_active_session, context.session_id) if running and context else lambda: True


def click_is_waiting() -> bool:
    """Whether the visitor has used a control in a fragment, which Streamlit holds until this run ends."""
    context = get_script_run_ctx(suppress_warning=True)
    if not (requests := context and context.script_requests):
        return False
    return requests._state.name == "RERUN" and not requests._rerun_data.is_auto_rerun


def set_server_option(name: str, value: Any) -> None:
    """`st.set_option` refuses the server's options."""
    config.set_option(name, value)


def _empty(session: Any) -> None:
    session.shutdown()  # Its uploaded files and downloads go with this.
    # The server's loop holds the last session that it served, until it has another.
    session._session_state = type(session.session_state)()
    session.flush_browser_queue()
    session._fragment_storage.clear()
    session._client_state.Clear()


def expire_sessions(running: Any) -> set[str]:
    """Drop the expired sessions, and name those that are left."""
    sessions = running._session_mgr
    with sessions._storage_lock:
        expired = sessions._session_storage._cache.expire()
        left = {info.session.id for info in sessions.list_sessions()}
    for _, info in expired:
        _empty(info.session)
    return left
