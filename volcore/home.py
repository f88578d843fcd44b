"""Where `app.py`, `pages/` and `data/` are: inside an installed wheel, or beside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
HOME = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard").is_dir() else _PACKAGE.parent
# Set, it stops the dashboard from keeping work in visitors' browsers.
NO_STORAGE_VARIABLE = "VOLCORE_NO_STORAGE"
# Set, it stops anything from being downloaded by ticker.
NO_DOWNLOADS_VARIABLE = "VOLCORE_NO_DOWNLOADS"
# For the server and its workers. These matrices are too small to gain from threads, which spin as they wait.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
