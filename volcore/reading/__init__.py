"""Files to dated series: bytes -> text or sheet -> cells -> table -> Dataset."""

from volcore.reading.dataset import Dataset
from volcore.reading.examples import EXAMPLES, example
from volcore.reading.health import Finding, health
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
    "combine",
    "example",
    "health",
    "inspect",
    "read",
]
