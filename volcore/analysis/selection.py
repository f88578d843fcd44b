"""The data, and the part of it that is being analysed."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

import volcore as vc
from volcore.analysis.drivers import Derived, Driver, Event
from volcore.analysis.measure import Measure, measures_for
from volcore.analysis.model_inputs import model_inputs, named_in, takes_measure
from volcore.analysis.units import Units
from volcore.cautions import GJR, Caution
from volcore.errors import InputError
from volcore.reading import Dataset, health
from volcore.reading.meaning import is_indicator

if TYPE_CHECKING:
    from volcore.estimation import Fit
    from volcore.models import Spec

SELECTION_PARTS = ("series", "start", "end", "frequency")
# Files and links hold these only where they are used.
LATER_PARTS = ("traded", "omit", "titles", "events", "derived", "measure")
LONGEST_TITLE, MOST_DRIVERS = 80, 200


@dataclass(frozen=True)
class Download:
    """The arguments of `vc.download` that give the data again."""

    tickers: tuple[str, ...]
    start: str | None
    end: str  # the last day that came


@dataclass(frozen=True, eq=False)
class Source:
    """The data, and enough of its origin to read it again."""

    data: Dataset
    example: str | None = None
    files: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # name -> keywords of `read`
    removed: tuple[tuple[str, Any], ...] = ()  # (series, date or row) dropped on request
    uploads: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # those files, if they are at hand
    mends: tuple[Mapping[str, Any], ...] = ()  # keywords of `Dataset.mend`, applied in turn after `removed`
    download: Download | None = None
    before: "Source | None" = field(default=None, repr=False)  # as it was before the last mend; not saved

    @property
    def origins(self) -> list[str]:
        """Its files or tickers."""
        return list(self.download.tickers if self.download else self.files)

    def mended(self, keywords: Mapping[str, Any]) -> "Source":
        before = replace(self, before=None) if self.before else self
        return replace(self, data=self.data.mend(**keywords), mends=(*self.mends, keywords), before=before)

    def without(self, series: str, label: Any) -> "Source":
        plain = label.isoformat() if isinstance(label, pd.Timestamp) else int(label)
        return replace(self, data=self.data.without(series, label), removed=(*self.removed, (series, plain)))


def _mended_again(source: Source, mend: Mapping[str, Any]) -> Source:
    """Rescaling prices that no longer jump would put a jump in."""
    if mend["factor"] is not None:
        offered = [each.mend.keywords for each in health(source.data, mend["series"]) if each.mend]
        same = [each["factor"] for each in offered if each["last"] == mend["last"] and each["factor"]]
        if not any(abs(factor / mend["factor"] - 1) < 0.01 for factor in same):
            raise InputError("The jump is gone.")
    return source.mended(mend)


@cache
def example(key: str) -> Source:
    return Source(vc.example(key), key)


@dataclass(frozen=True, eq=False)
class Selection:
    """One series of a source, over some dates (ISO text, or row numbers), at one frequency."""

    source: Source
    series: str | None = None
    start: str | int | None = None
    end: str | int | None = None
    frequency: str | None = None
    traded: bool = False  # only the periods in which the series moved
    omit: tuple[tuple[Any, Any], ...] = ()  # the first and last of each stretch that is left out
    titles: Mapping[str, str] = field(default_factory=dict)  # what the user calls a series, by its column
    events: tuple[Event, ...] = ()
    derived: tuple[Derived, ...] = ()
    measure: Measure | None = None  # None leaves it to `measure_used`

    @property
    def keywords(self) -> dict[str, Any]:
        """Of `Dataset.select`."""
        keywords: dict[str, Any] = {"start": self.start, "end": self.end, "frequency": self.frequency}
        if self.traded:
            keywords["traded"] = self.name
        if self.omit:
            keywords["omit"] = list(self.omit)
        return keywords

    def changed(self, **changes: Any) -> "Selection":
        """With a remedy's changes. Stretches to leave out join those already left out."""
        omit = tuple(dict.fromkeys([*self.omit, *changes.get("omit", ())]))
        return replace(self, **changes | {"omit": omit})

    @cached_property
    def data(self) -> Dataset:
        if all(value is None for value in self.keywords.values()):
            return self.source.data
        return self.source.data.select(**self.keywords)

    @property
    def name(self) -> str:
        return self.source.data.table.columns[0] if self.series is None else self.series

    @property
    def title(self) -> str:
        """For readers. Only `name` finds the series in the data, and only `name` reaches shared results."""
        return self.titles.get(self.name, self.name)

    @cached_property
    def renamed(self) -> dict[str, str]:
        """`titles`, for results of several series. Empty if they would make two series alike."""
        titled = self.source.data.table.rename(columns=self.titles)
        return dict(self.titles) if titled.columns.is_unique else {}

    def titled(self, title: str) -> "Selection":
        """With another title for this series. An empty one brings back its name."""
        title, others = " ".join(title.split())[:LONGEST_TITLE], dict(self.titles)
        others.pop(self.name, None)
        if title in (others.get(name, name) for name in self.source.data.table if name != self.name):
            raise InputError(f"Another series is called {title} already.")
        return replace(self, titles=others if title in ("", self.name) else others | {self.name: title})

    @cached_property
    def returns(self) -> pd.Series:
        return self.data.returns(self.name)

    @cached_property
    def prices(self) -> pd.Series | None:
        return self.data.prices(self.name)

    @cached_property
    def units(self) -> Units:
        return Units(self.data.period, self.data.periods_of(self.name))

    @cached_property
    def finest(self) -> Dataset:
        """The same dates at the data's own frequency."""
        return (
            replace(self, frequency=None, traded=False).data if self.frequency or self.traded else self.data
        )

    @property
    def measure_used(self) -> Measure | None:
        """The chosen measure of variance; or else the best that needs no choosing, if there is one."""
        kinds = [kind for kind in measures_for(self.source.data, self.name) if kind != "column"]
        return self.measure or (Measure(kinds[0]) if kinds else None)

    def measured(self, measure: Measure | None = None) -> pd.Series:
        """Each return's variance in percent squared, by this measure or by `measure_used`. NaN if unknown."""
        if not (measure := measure or self.measure_used):
            raise InputError(f"{self.title} has no highs and lows, and no intraday prices, to measure it by.")
        return measure.of(self.data, self.name, self.finest)

    @property
    def key(self) -> Hashable:
        """Differs wherever a result could."""
        return self.data.digest, self.finest.digest, self.name, self.measure, self.events, self.derived

    def key_for(self, choices: Iterable[Mapping[str, Any]]) -> Hashable:
        """The same for results of the specs with these keywords alone, which other drivers leave alone."""
        return self.data.digest, self.finest.digest, self.name, self.measure, *self.drivers_of(choices)

    @property
    def drivers(self) -> dict[str, Driver]:
        """Its events and derived columns, by name."""
        return {each.name: each for group in (self.events, self.derived) for each in group}

    def drivers_of(self, choices: Iterable[Mapping[str, Any]]) -> list[Driver]:
        """Those that the specs with these keywords name."""
        return [self.drivers[name] for name in named_in(choices) if name in self.drivers]

    def with_drivers(self, drivers: Iterable[Driver]) -> "Selection":
        """With these in place of its own. Of two with one name, the later stands."""
        named = {each.name: each for each in drivers}.values()
        if len(named) > MOST_DRIVERS:
            raise InputError(f"An analysis holds {MOST_DRIVERS} events and derived columns. Remove some.")
        events = tuple(each for each in named if isinstance(each, Event))
        return replace(self, events=events, derived=tuple(x for x in named if isinstance(x, Derived)))

    def carried_to(self, source: Source) -> tuple["Selection", list[Caution]]:
        """The same choices on a new reading of the same files, and a warning for each that is lost."""
        lost = []
        for series, label in self.source.removed:
            try:
                source = source.without(series, pd.Timestamp(label) if isinstance(label, str) else label)
            except InputError:
                text = f"The price dropped from {series} does not match this reading. Check the data again."
                lost.append(Caution(text, "choice_reset"))
        for mend in self.source.mends:
            try:
                source = _mended_again(source, mend)
            except InputError:
                text = f"A mend of {mend['series']} does not match these data, so it was not repeated."
                lost.append(Caution(text, "choice_reset"))
        chosen = Selection(source)
        for part in SELECTION_PARTS + LATER_PARTS:
            try:
                tried = replace(chosen, **{part: getattr(self, part)})
                if not len(tried.returns):
                    raise InputError("No returns are left.")
                chosen = tried
            except InputError:
                text = f"The chosen {part} does not fit this reading, so it was reset."
                lost.append(Caution(text, "choice_reset"))
        return chosen, lost

    def inputs(self, specs: Iterable["Spec"]) -> dict[str, Any]:
        """The returns and regressors for these specs, on the dates that they share."""
        specs = list(specs)
        for each in self.drivers_of(spec.choices() for spec in specs):
            if isinstance(each, Derived):
                self._check_thinning(each)
        measure = self._measure_for_a_model() if takes_measure(spec.choices() for spec in specs) else None
        return model_inputs(self.data, specs, self.name, drivers=self.drivers.values(), measure=measure)

    def _measure_for_a_model(self) -> pd.Series:
        try:
            return self.measured()
        except InputError as problem:
            text = f"Realised GARCH has no measure of variance. {problem}"
            if measures_for(self.source.data, self.name):
                text += " Choose the measure under Edit, in the model bar."
            remedies = [remedy for caution in problem.cautions for remedy in caution.remedies]
            raise InputError(text, cautions=[Caution(text, "no_measure", *remedies, GJR)]) from None

    @cached_property
    def has_measure(self) -> bool:
        try:
            return bool(self.measured().notna().any())
        except InputError:
            return False

    def _check_thinning(self, derived: Derived) -> None:
        """Beside returns every column is added up over a longer period, which ruins a level."""
        values = self.finest.table.get(derived.column)
        if values is None or self.data.kind == "prices" or len(self.data.table) == len(self.finest.table):
            return
        if values.min() > 0 and not is_indicator(values.to_numpy()):
            raise InputError(
                f"{derived.column} looks like a level, but it came in a table of returns, so it would be "
                f"added up like them. For {derived.name}, use every row, or give prices in place of returns."
            )

    def fit(self, spec: "Spec") -> "Fit":
        return vc.fit(spec=spec, **self.inputs([spec]))
