"""The analysis that `volcore report` does when given only a file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import volcore as vc
from volcore.analysis import Analysis, Selection, Source
from volcore.inputs import FEW_OBSERVATIONS
from volcore.reading.options import checked
from volcore.topics import backtest, compare


def standard_analysis(file: Path, keywords: dict[str, Any], series: str | None) -> Analysis:
    """The suggested model beside GARCH and EGARCH, the popular grid, and a backtest if the data allows."""
    checked(keywords)
    selection = Selection(Source(vc.read(file, **keywords), files={file.name: keywords}), series)
    suggestion = vc.pretests(selection.returns).suggestion
    analysis = Analysis(selection, suggestion)
    analysis = analysis.keeping(analysis.model)
    for model in ("garch", "egarch"):
        analysis = analysis.keeping(vc.Spec(model, dist=suggestion["dist"]))
    runs = {compare.ONE_SERIES.kind: {"specs": [spec.choices() for spec in vc.grid(*compare.POPULAR)]}}
    request = backtest.request(analysis, analysis.shelf)
    if len(selection.returns) - request["test"] >= FEW_OBSERVATIONS:
        runs[backtest.RUN.kind] = request
    return replace(analysis, runs=runs)
