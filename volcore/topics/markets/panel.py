"""The markets that are on show, and the work on them that every tab shares."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Selection, Setting, Units
from volcore.analysis.selection import example
from volcore.cautions import WHOLE_SAMPLE, Caution
from volcore.errors import InputError
from volcore.reading import Dataset
from volcore.reading.meaning import indicators
from volcore.studies.markets.alignment import MAX_MARKETS, Aligned, align, is_daily
from volcore.studies.markets.margins import margin_spec
from volcore.studies.panel import shared_dates
from volcore.topics.common import code
from volcore.topics.common.text import Warnings
from volcore.work import Progress, Workers

NAMES = Setting("markets.names", "Markets", [], hint=f"Up to {MAX_MARKETS}.", tied_to_names=True)
_WEEKLY_HINT = "Where markets close at different hours, daily returns understate their correlation."
WEEKLY = Setting("markets.weekly", "Weekly returns", False, hint=_WEEKLY_HINT)
DIST = Setting("markets.dist", "Joint errors", "t", {"normal": "Normal", "t": "Student t"})
_ASYMMETRIC_HINT = "Lets joint falls raise correlations more than joint rises do."
ASYMMETRIC = Setting("markets.asymmetric", "Asymmetric", False, hint=_ASYMMETRIC_HINT)
FIRST_MARKETS = 30


@dataclass(frozen=True)
class Work:
    """Something to compute once. A page makes a job of it if it looks long."""

    name: str
    key: Hashable  # all that it depends on, but for the panel's data
    compute: Callable[[Progress | None, Workers], Any]
    seconds: float  # a rough guess


def _candidates(data: Dataset) -> list[str]:
    dummies = indicators(data.table) if data.kind == "returns" else []
    return [name for name in data.table if name not in dummies]


class Panel:
    """The user's own series if there are several, or else the European indices."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, chosen = analysis, analysis.selection
        self.own = len(_candidates(chosen.source.data)) > 1
        self.selection = chosen if self.own else Selection(example("european_indices"))
        if self.own and not chosen.traded:  # Results then outlast a change of the sidebar's series.
            self.selection = Selection(chosen.source, **chosen.keywords)
        every = _candidates(self.selection.source.data)
        self.renamed = chosen.renamed if self.own else {}
        titles = {column: self.renamed.get(column, column) for column in every}
        self.choice = NAMES.given(choices=titles, default=every[:FIRST_MARKETS])
        self.can_be_weekly = is_daily(self.selection.data)
        self.weekly = self.can_be_weekly and analysis.setting(WEEKLY)

    @cached_property
    def titles(self) -> dict[str, str]:
        """Of the chosen markets, by column. Settings hold the column, so that they outlast a new title."""
        columns = self.analysis.setting(self.choice)
        if not 2 <= len(columns) <= MAX_MARKETS:
            raise InputError(f"Choose from 2 to {MAX_MARKETS} markets, under Markets.")
        return {column: self.renamed.get(column, column) for column in columns}

    @property
    def names(self) -> list[str]:
        """What results call the markets."""
        return list(self.titles.values())

    @property
    def key(self) -> Hashable:
        return tuple(self.titles.items())

    @cached_property
    def titled(self) -> Dataset:
        """Every series under its title, at the sidebar's frequency."""
        data = self.selection.data
        return replace(data, table=data.table.rename(columns=self.renamed), ohlc={})

    @cached_property
    def _whole(self) -> Dataset:
        return self.titled.select(frequency="weekly") if self.weekly else self.titled

    @cached_property
    def data(self) -> Dataset:
        return replace(self._whole, table=self._whole.table[self.names])

    @cached_property
    def aligned(self) -> Aligned:
        return align(self.data)

    @property
    def returns(self) -> pd.DataFrame:
        return self.aligned.table

    @cached_property
    def rows(self) -> int:
        """Of `returns`, without the checks that `align` takes time over."""
        shared_dates(self.data.table)  # Its error names the market to drop.
        return len(self.data.aligned_returns(self.names))

    def span(self, aligned: pd.DataFrame) -> float:
        """How many of the first market's own periods an aligned return covers, on average."""
        return len(self.data.returns(aligned.columns[0]).loc[aligned.index[0] : aligned.index[-1]]) / len(
            aligned
        )

    def units(self, aligned: pd.DataFrame) -> Units:
        """Of aligned returns: fewer periods carry the same variance a year."""
        return Units(self.data.period, self._whole.periods_of(aligned.columns[0]) / self.span(aligned))

    @property
    def seconds(self) -> float:
        """About what one DCC takes."""
        return len(self.data.table) * len(self.names) * (len(self.names) + 4) / 1e6

    def dcc(self, simple: bool = False) -> Work:
        model = margin_spec(self.analysis.model), *map(self.analysis.setting, (DIST, ASYMMETRIC))
        data = self.data

        def compute(progress: Progress | None, workers: Workers) -> Any:
            return vc.dcc(data, *model, simple=simple, workers=workers, progress=progress)

        name = "risk fit" if simple else "correlation fit"
        return Work(name, (self.key, self.weekly, *model), compute, self.seconds)

    def dcc_code(self, **more: Any) -> str:
        options = {"dist": self.analysis.setting(DIST), "asymmetric": self.analysis.setting(ASYMMETRIC)}
        return code.call("vc.dcc", "together", code.spec(self.analysis.model_choices), **options, **more)

    def opened(self, name: str) -> Selection:
        """One market, as the other pages take it."""
        column = next(column for column, title in self.titles.items() if title == name)
        return replace(self.analysis.selection if self.own else self.selection, series=column)

    def warnings(self, cautions: Iterable[Caution]) -> Warnings:
        """Most remedies would change the sidebar's series, which is one market at most."""
        kept = [WHOLE_SAMPLE] if self.own else []
        return Warnings(
            [Caution(x, x.code, *(each for each in x.remedies if each in kept)) for x in cautions]
        )


def finished(results: Results, panel: Panel, work: Work) -> Any:
    """What a job has already made of this work, or None."""
    key, found = results.finished.get(work.name, (None, None))
    return found if key == (panel.selection.key, work.key) else None


def obtain(results: Results, panel: Panel, work: Work) -> Any:
    if (found := finished(results, panel, work)) is not None:
        return found
    with results.progress(f"{work.name.capitalize()}…") as progress:
        compute = partial(work.compute, progress, results.workers)
        return results.remember((work.name, work.key), compute, len(panel.names), panel.selection)
