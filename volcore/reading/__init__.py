"""Files to dated series: bytes -> text or sheet -> cells -> table -> Dataset."""

from volcore.reading import shapes, text, words
from volcore.reading.dataset import Dataset
from volcore.reading.examples import EXAMPLES, example
from volcore.reading.health import Finding, Mend, by_kind, health
from volcore.reading.options import CHOICES, KEYWORDS
from volcore.reading.panel import combine
from volcore.reading.reader import Inspection, inspect, read

__all__ = [
    "CHOICES",
    "EXAMPLES",
    "KEYWORDS",
    "Dataset",
    "Finding",
    "Inspection",
    "Mend",
    "by_kind",
    "combine",
    "example",
    "forget",
    "health",
    "inspect",
    "read",
]


def forget() -> None:
    """Empty the reader's caches, which hold the headers and words of the files that it has read."""
    for module in (shapes, text, words):
        for each in vars(module).values():
            if hasattr(each, "cache_clear"):
                each.cache_clear()
