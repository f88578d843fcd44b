"""Where `app.py`, `pages/` and `data/` are: inside an installed wheel, or beside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
HOME = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard").is_dir() else _PACKAGE.parent
# Set, it stops the dashboard from keeping work in visitors' browsers.
NO_STORAGE_VARIABLE = "VOLCORE_NO_STORAGE"
