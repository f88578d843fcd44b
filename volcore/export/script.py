"""A Python script that repeats an analysis."""

from volcore import topics
from volcore.analysis import Analysis


def script(analysis: Analysis) -> str:
    parts = ["import volcore as vc", *("\n".join(topic.script(analysis)) for topic in topics.modules())]
    return "\n\n".join(filter(None, parts)) + "\n"
