"""Everything that a user has chosen. Results are not kept here: they follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import volcore as vc
from volcore.analysis.selection import Selection
from volcore.charts.drawing import PALETTE
from volcore.errors import InputError

if TYPE_CHECKING:
    from volcore.models import Spec

SHELF_SIZE = len(PALETTE) - 1  # The last colour is for the model being tried.
# `Spec` keywords. Holding these, not a `Spec`, lets the first page draw before `arch` has loaded.
Choices = Mapping[str, Any]
DEFAULT_MODEL: Choices = {"model": "gjr", "dist": "t"}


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
