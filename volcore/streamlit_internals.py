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


def set_server_option(name: str, value: Any) -> None:
    """`st.set_option` refuses the server's options."""
    config.set_option(name, value)
