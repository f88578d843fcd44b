"""Did volatility change? Periods side by side, breaks, regimes, and estimates in a moving window."""

from collections.abc import Iterator

from volcore.analysis import Analysis, Results, Setting
from volcore.topics.common.blocks import Sections
from volcore.topics.events import breaks, periods, regimes, stability

# Settings and runs are found at a topic's top level.
from volcore.topics.events.breaks import METHOD as METHOD
from volcore.topics.events.periods import SECOND_SPLIT as SECOND_SPLIT
from volcore.topics.events.periods import SPLIT as SPLIT
from volcore.topics.events.regimes import COUNT as COUNT
from volcore.topics.events.stability import ROLLING as ROLLING
from volcore.topics.events.stability import WINDOW as WINDOW

KEYS = ("events.",)
SEEN = Setting("events.seen", default=False)  # so that exports have what the page showed


def sections(results: Results) -> Sections:
    yield "Before and after", periods.report(results)
    yield "Breaks in volatility", breaks.report(results)
    yield "Regimes", regimes.report(results)
    if ROLLING.kind in results.analysis.runs:
        yield "Stability of the parameters", stability.report(results)


def script(analysis: Analysis) -> Iterator[str]:
    for part in (periods, breaks, regimes, stability):
        yield from part.script(analysis)
