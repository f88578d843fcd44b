"""A Python script that repeats an analysis."""

from volcore import topics
from volcore.analysis import Analysis


def script(analysis: Analysis) -> str:
    parts = ["\n".join(topic.script(analysis)) for topic in topics.exported(analysis)]
    return "\n\n".join(["import volcore as vc", *filter(None, parts)]) + "\n"
