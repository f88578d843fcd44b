"""A dashboard on loopback, for benchmarks and tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import psutil

BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def find_browser() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return os.environ.get("VOLCORE_BROWSER") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def served(
    command: Sequence[str] = (sys.executable, "-m", "volcore"),
    folder: Path | None = None,
    port: int = 0,
    **variables: str,
) -> Iterator[tuple[str, psutil.Process]]:
    """Its address and its process. Give a `port` to start it again where it was."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    flags = ["--host", "127.0.0.1", "--port", str(port), "--no-browser"]
    server = psutil.Popen(
        [*command, *flags], cwd=folder, env=os.environ | variables, stdout=subprocess.DEVNULL
    )
    try:
        for _ in range(1200):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                    break
            time.sleep(0.05)
        if server.poll() is not None:
            raise RuntimeError("The dashboard did not start.")
        yield f"127.0.0.1:{port}", server
    finally:
        if server.poll() is None:
            family = [server, *server.children(recursive=True)]
            for process in family:
                process.terminate()
            for process in psutil.wait_procs(family, timeout=5)[1]:
                process.kill()
