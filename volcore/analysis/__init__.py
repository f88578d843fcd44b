"""What the user chose: selection, models and settings, with their saved file and link."""

from volcore.analysis.choices import Analysis
from volcore.analysis.drivers import Derived, Event
from volcore.analysis.measure import Measure
from volcore.analysis.results import Results, frozen
from volcore.analysis.selection import Selection, Source
from volcore.analysis.settings import Run, Setting
from volcore.analysis.units import Units

__all__ = [
    "Analysis",
    "Derived",
    "Event",
    "Measure",
    "Results",
    "Run",
    "Selection",
    "Setting",
    "Source",
    "Units",
    "frozen",
]
