"""A Python script that repeats an analysis."""

from types import ModuleType

from volcore import topics
from volcore.analysis import Analysis
from volcore.errors import InputError

_OPENING = '''from contextlib import contextmanager

import volcore as vc


@contextmanager
def section(title):
    """Like the report, a part that does not apply to the data says why, and the rest goes on."""
    print(f"\\n=== {title} ===")
    try:
        yield
    except vc.InputError as why:
        print(why)
'''


def _part(topic: ModuleType, analysis: Analysis) -> str:
    try:
        return "\n".join(topic.script(analysis))
    except InputError as why:
        return f"print({str(why)!r})"


def script(analysis: Analysis) -> str:
    parts = [_part(topic, analysis) for topic in topics.exported(analysis)]
    return "\n\n".join([_OPENING, *filter(None, parts)]) + "\n"
