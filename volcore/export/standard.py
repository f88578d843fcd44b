"""The analysis that `volcore report` does when given only a file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import volcore as vc
from volcore.analysis import Analysis, Selection, Source
from volcore.inputs import FEW_OBSERVATIONS
from volcore.reading.options import checked

POPULAR_MODELS = ["garch", "gjr", "tgarch", "egarch", "aparch"]
POPULAR_DISTS = ["normal", "t", "ged", "skewt"]


def usual_holdout(n: int) -> int:
    return max(min(500, n // 4), 2)


def standard_analysis(file: Path, keywords: dict[str, Any], series: str | None) -> Analysis:
    """The suggested model beside GARCH and EGARCH, the popular grid, and a backtest if the data allows."""
    checked(keywords)
    selection = Selection(Source(vc.read(file, **keywords), files={file.name: keywords}), series)
    suggestion = vc.pretests(selection.returns).suggestion
    analysis = Analysis(selection, suggestion)
    for model in (suggestion["model"], "garch", "egarch"):
        analysis = analysis.keeping(vc.Spec(model, dist=suggestion["dist"]))
    runs: dict[str, Any] = {
        "compare": {"specs": [spec.choices() for spec in vc.grid(POPULAR_MODELS, POPULAR_DISTS)]}
    }
    n = len(selection.returns)
    if n - usual_holdout(n) >= FEW_OBSERVATIONS:
        runs["backtest"] = {
            "specs": list(analysis.shelf_choices.values()),
            **{"test": usual_holdout(n), "refit": 25, "window": "expanding", "horizon": 1},
            **{"levels": [0.01, 0.05], "range": False, "seed": 0},
        }
    return replace(analysis, runs=runs)
