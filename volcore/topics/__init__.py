"""One file a topic: its settings, what it computes, and its findings, tables, figures and script.

Each has `sections(results)` for the report and workbook, and `script(analysis)` for its lines of Python.
"""

from importlib import import_module
from types import ModuleType
from typing import TypeVar

from volcore.analysis import Analysis, Run, Setting, saved

T = TypeVar("T")

# The menu, in the report's order. Each key is a file here, a file in pages/, and the page's address.
MENU = {
    "": {
        "data": "1 · Data",
        "pretests": "2 · Pre-tests",
        "fit": "3 · Fit",
        "news_impact": "4 · News impact",
        "forecast": "5 · Forecast",
    },
    "Choose a model": {"compare": "Compare", "backtest": "Backtest"},
    "Go further": {
        "events": "Events",
        "realized": "Realised",
        "markets": "Markets",
        "portfolio": "Portfolio",
        "lab": "Lab",
    },
}
_SEVERAL_TOPICS = {"lab": ["playground", "distributions", "monte_carlo"]}


def modules() -> list[ModuleType]:
    """Imported only when asked for, so that the first page does not wait for `arch`."""
    names = [name for pages in MENU.values() for page in pages for name in _SEVERAL_TOPICS.get(page, [page])]
    return [import_module(f"{__name__}.{name}") for name in names]


def exported(analysis: Analysis) -> list[ModuleType]:
    """A topic with `KEYS` is left out until the analysis has a setting that starts with one of them."""
    return [
        topic
        for topic in modules()
        if not hasattr(topic, "KEYS") or any(key.startswith(topic.KEYS) for key in analysis.settings)
    ]


def declared(kind: type[T]) -> list[T]:
    """Every `Setting`, or every `Run`, that stands at the top level of a topic."""
    return [each for module in modules() for each in vars(module).values() if isinstance(each, kind)]


def load(content: bytes) -> Analysis:
    """Open a saved analysis."""
    return saved.load(content, declared(Setting), declared(Run))
