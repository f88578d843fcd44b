"""Doubts about the samples of a study of many series."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from volcore.cautions import Caution
from volcore.inputs import listed, sample_warnings


def warnings_by_series(series: Iterable[tuple[Any, pd.Series]]) -> list[Caution]:
    """What a fit to each would say of its sample. Series with the very same warning share it."""
    names: dict[Caution, list[Any]] = {}
    for name, returns in series:
        for caution in sample_warnings(returns):
            names.setdefault(caution, []).append(name)
    return [Caution(f"{listed(whose)}: {each}", each.code, *each.remedies) for each, whose in names.items()]
