"""Everything that a user has chosen. Results are not kept here: they follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

import volcore as vc
from volcore.charts.drawing import PALETTE
from volcore.errors import InputError
from volcore.reading import Dataset
from volcore.summaries.units import Units

if TYPE_CHECKING:
    from volcore.estimation import Fit
    from volcore.models import Spec
    from volcore.summaries.outlook import Outlook

SHELF_SIZE = len(PALETTE) - 1  # The last colour is for the model being tried.
# `Spec` keywords. Holding these, not a `Spec`, lets the first page draw before `arch` has loaded.
Choices = Mapping[str, Any]
DEFAULT_MODEL: Choices = {"model": "gjr", "dist": "t"}


@dataclass(frozen=True, eq=False)
class Source:
    """The data, and enough of its origin to read it again."""

    data: Dataset
    example: str | None = None
    files: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # name -> keywords of `read`
    removed: tuple[tuple[str, Any], ...] = ()  # (series, date or row) dropped on request

    def without(self, series: str, label: Any) -> "Source":
        plain = label.isoformat() if isinstance(label, pd.Timestamp) else int(label)
        return replace(self, data=self.data.without(series, label), removed=(*self.removed, (series, plain)))


@dataclass(frozen=True, eq=False)
class Selection:
    """One series of a source, over some dates (ISO text, or row numbers), at one frequency."""

    source: Source
    series: str | None = None
    start: str | int | None = None
    end: str | int | None = None
    frequency: str | None = None

    @cached_property
    def data(self) -> Dataset:
        if self.start is self.end is self.frequency is None:
            return self.source.data
        return self.source.data.select(self.start, self.end, self.frequency)

    @property
    def name(self) -> str:
        return self.source.data.table.columns[0] if self.series is None else self.series

    @cached_property
    def returns(self) -> pd.Series:
        return self.data.returns(self.name)

    @cached_property
    def prices(self) -> pd.Series | None:
        return self.data.prices(self.name)

    @property
    def units(self) -> Units:
        return Units(self.data.period, self.data.periods_per_year)

    @property
    def key(self) -> tuple[str, str]:
        return self.data.digest, self.name

    def carried_to(self, source: Source) -> tuple["Selection", list[str]]:
        """The same choices on a new reading of the same files, and a sentence for each that is lost."""
        lost = []
        for series, label in self.source.removed:
            try:
                source = source.without(series, pd.Timestamp(label) if isinstance(label, str) else label)
            except InputError:
                lost.append(
                    f"The price dropped from {series} does not match this reading. Check the data again."
                )
        chosen = Selection(source)
        for part in ("series", "start", "end", "frequency"):
            try:
                tried = replace(chosen, **{part: getattr(self, part)})
                if not len(tried.returns):
                    raise InputError("No returns are left.")
                chosen = tried
            except InputError:
                lost.append(f"The chosen {part} does not fit this reading, so it was reset.")
        return chosen, lost

    def columns_for(self, specs: Iterable["Spec"]) -> list[str]:
        """The other series that these specs regress on."""
        names = dict.fromkeys(name for spec in specs for name in spec.regressors)
        if self.name in names:
            raise InputError(f"{self.name} cannot be a regressor in its own model.")
        return [name for name in names if name in self.data.table]

    def inputs(self, specs: Iterable["Spec"]) -> dict[str, Any]:
        """The returns and regressors for these specs, on the dates that they share."""
        if not (columns := self.columns_for(specs)):
            return {"returns": self.returns}
        table = self.data.aligned_returns([self.name, *columns])
        return {"returns": table[self.name], "regressors": table[columns]}

    def fit(self, spec: "Spec") -> "Fit":
        return vc.fit(spec=spec, **self.inputs([spec]))

    def outlook(self, fit: "Fit", **options: Any) -> "Outlook":
        from volcore.summaries.outlook import outlook

        last_price = None if self.prices is None else float(self.prices.loc[fit.returns.index[-1]])
        return outlook(fit, self.units, last_price, **options)

    def pasts(self, fit: "Fit") -> dict[str, pd.Series]:
        """The history that each fan continues."""
        pasts = {"volatility": self.units.annual(fit.volatility), "return": fit.returns}
        return pasts if self.prices is None else pasts | {"price": self.prices.loc[: fit.returns.index[-1]]}

    def run(self, kind: str, request: Mapping[str, Any], **how: Any) -> Any:
        """Carry out a request of `Analysis.runs`. `how` holds `workers`, `progress` and `max_fits`."""
        options = dict(request)
        specs = [vc.Spec(**choices) for choices in options.pop("specs")]
        if kind == "panel":
            return vc.compare_panel(
                {name: self.data.returns(name) for name in options["series"]}, specs, **how
            )
        if options.pop("range", False):
            if self.name not in self.data.ohlc:
                raise InputError(f"{self.name} has no highs and lows. Use squared residuals.")
            options["high_low"] = self.data.ohlc[self.name]
        function = {"compare": vc.compare, "backtest": vc.backtest}[kind]
        return function(specs=specs, **self.inputs(specs), **options, **how)


@dataclass(frozen=True, eq=False)
class Analysis:
    selection: Selection
    model_choices: Choices = field(default_factory=lambda: DEFAULT_MODEL)
    shelf_choices: Mapping[int, Choices] = field(default_factory=dict)  # by place in the palette
    settings: Mapping[str, Any] = field(default_factory=dict)  # the pages' controls, by stable key
    runs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # "compare", "panel", "backtest"

    @cached_property
    def model(self) -> "Spec":
        return vc.Spec(**self.model_choices)

    @cached_property
    def shelf(self) -> dict["Spec", int]:
        return {vc.Spec(**choices): slot for slot, choices in self.shelf_choices.items()}

    @property
    def _free_slot(self) -> int:
        return min(set(range(len(PALETTE))) - set(self.shelf_choices))

    @property
    def models(self) -> dict["Spec", str]:
        """The shelf and the model being tried, with their colours."""
        slots = self.shelf if self.model in self.shelf else self.shelf | {self.model: self._free_slot}
        return {spec: PALETTE[slot] for spec, slot in slots.items()}

    def colours(self, others: Iterable[str] = ()) -> dict[str, str]:
        """By label. `others` take the colours that are left."""
        colours = {spec.label: colour for spec, colour in self.models.items()}
        spare = [colour for colour in PALETTE if colour not in colours.values()] or list(PALETTE)
        new = [label for label in others if label not in colours]
        return colours | {label: spare[i % len(spare)] for i, label in enumerate(new)}

    def keeping(self, spec: "Spec") -> "Analysis":
        if spec in self.shelf:
            return self
        if len(self.shelf) >= SHELF_SIZE:
            raise InputError(f"The shelf holds {SHELF_SIZE} models. Remove one in the sidebar first.")
        return replace(self, shelf_choices={**self.shelf_choices, self._free_slot: spec.choices()})

    def setting(self, key: str) -> Any:
        """One of the settings that reports and scripts follow."""
        return self.settings.get(key, SHARED_SETTINGS[key][0])

    @property
    def pretest_options(self) -> dict[str, Any]:
        options = {name: self.setting(f"pretests.{name}") for name in ("trend", "adf_lags", "arch_lags")}
        return options | {"arma": (self.setting("pretests.ar"), self.setting("pretests.ma"))}

    @property
    def horizon(self) -> int:
        return self.setting("forecast.horizon") or self.selection.units.usual_horizon

    @property
    def shock(self) -> float:
        """The size of shock that news impact is read at, in percent."""
        return float(f"{self.setting('impact.deviations') * self.selection.returns.std():.3g}")

    @property
    def earlier_volatility(self) -> float | None:
        """What news impact starts every model from. None leaves each at its own long-run level."""
        return float(f"{self.selection.returns.std():.4g}") if self.setting("impact.same_start") else None

    def forecast_options(self, spec: "Spec") -> dict[str, Any]:
        """Keywords of `Fit.forecast`, but for the horizon and any what-if."""
        options = {name: self.setting(f"forecast.{name}") for name in ("paths", "draws", "seed")}
        given = {name: self.settings.get(f"forecast.regressor.{name}") for name in spec.regressors}
        given = {name: value for name, value in given.items() if value is not None}
        return options | ({"regressors": given} if given else {})


# key -> (default, the values allowed or their range). Saved files use these keys, so they never change.
SHARED_SETTINGS: dict[str, tuple[Any, Any]] = {
    "pretests.trend": ("constant", ["none", "constant", "trend"]),
    "pretests.adf_lags": (None, (0, 100)),
    "pretests.arch_lags": (12, (1, 100)),
    "pretests.ar": (0, (0, 5)),
    "pretests.ma": (0, (0, 5)),
    "fit.std_errors": ("robust", ["robust", "classic", "opg"]),
    "fit.like_r": (False, [False, True]),
    "impact.deviations": (2.0, (0.25, 5.0)),
    "impact.same_start": (False, [False, True]),
    "forecast.horizon": (None, (1, 10_000)),
    "forecast.paths": (None, (100, 1_000_000)),
    "forecast.draws": ("distribution", ["distribution", "residuals"]),
    "forecast.seed": (0, (0, 2**31)),
    "forecast.what_if": (0.0, (-1000.0, 1000.0)),
    "compare.criterion": ("bic", ["aic", "bic", "shibata", "hannan_quinn"]),
    "backtest.loss": ("QLIKE", ["QLIKE", "MSE", "RMSE", "MAE", "MAPE", "AMAPE", "Theil"]),
}
