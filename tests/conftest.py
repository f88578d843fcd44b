import gc
import os
import threading

import pytest

# Test processes share the cores, and these matrices are too small to gain from threads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# On a busy machine, workers that give way would hardly run.
os.environ.setdefault("VOLCORE_WORKER_NICENESS", "0")
# No test may contact another host. The `yahoo` fixture lifts this, once it has redirected every request.
os.environ["VOLCORE_NO_DOWNLOADS"] = "1"


@pytest.fixture
def yahoo(tmp_path_factory, monkeypatch):
    from tests.yahoo import serve

    server = serve(tmp_path_factory.getbasetemp() / "yfinance")
    server.reset()
    monkeypatch.delenv("VOLCORE_NO_DOWNLOADS")
    yield server
    server.released.set()
    for thread in threading.enumerate():
        if thread.name == "download":
            thread.join(60)


def pytest_collection_modifyitems(items):
    """The tests that start servers go first, so that no process is left to finish one alone."""
    items.sort(
        key=lambda item: item.path.name not in ("test_installed.py", "test_classroom.py", "test_work.py")
    )
    gc.freeze()  # Collections need not walk every imported module again.
