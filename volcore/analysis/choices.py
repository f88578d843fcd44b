"""Everything that a user has chosen. Results are not kept here: they follow from it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

import volcore as vc
from volcore.analysis.drivers import Driver, Event
from volcore.analysis.model_inputs import EQUATIONS, takes_measure, without_regressors
from volcore.analysis.selection import Selection
from volcore.analysis.settings import Setting
from volcore.cautions import Remedy
from volcore.charts.drawing import PALETTE
from volcore.errors import InputError
from volcore.inputs import MONTHS, WEEKDAYS, as_returns

if TYPE_CHECKING:
    from volcore.models import Spec

MOST_MODELS = len(PALETTE)
# `Spec` keywords. Holding these, not a `Spec`, lets the first page draw before `arch` has loaded.
Choices = Mapping[str, Any]
DEFAULT_MODEL: Choices = {"model": "gjr", "dist": "t"}  # of a link that names none
# A new analysis. With t errors, GARCH puts the S&P 500's long-run volatility at four times the sample's.
FIRST_MODELS: Mapping[int, Choices] = {0: {"model": "garch"}, 1: {"model": "gjr"}, 2: {"model": "egarch"}}
_FIRST_DEFAULTS = {"impact.same_start": False}  # those that have changed since


@dataclass(frozen=True, eq=False)
class Analysis:
    """Its models are those on the shelf and the highlighted one, which need not be on it."""

    selection: Selection
    model_choices: Choices = field(default_factory=lambda: DEFAULT_MODEL)
    shelf_choices: Mapping[int, Choices] = field(default_factory=dict)  # by place in the palette
    settings: Mapping[str, Any] = field(default_factory=dict)  # the pages' controls, by stable key
    runs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # the last request of each `Run`
    edition: int = 2  # of the settings' defaults: the first release's files and links keep theirs

    @classmethod
    def new(cls, selection: Selection) -> "Analysis":
        return cls(selection, FIRST_MODELS[1], FIRST_MODELS)

    @cached_property
    def model(self) -> "Spec":
        return vc.Spec(**self.model_choices)

    @cached_property
    def shelf(self) -> dict["Spec", int]:
        return {vc.Spec(**choices): slot for slot, choices in self.shelf_choices.items()}

    @cached_property
    def _slots(self) -> dict["Spec", int]:
        return self.shelf if self.model in self.shelf else self.shelf | {self.model: _free_slot(self.shelf)}

    @property
    def models(self) -> dict["Spec", str]:
        """Every model, in the order of the model bar, with its colour."""
        return {spec: PALETTE[slot] for spec, slot in self._slots.items()}

    def colours(self, others: Iterable[str] = ()) -> dict[str, str]:
        """By label. `others` take the colours that are left."""
        colours = {spec.label: colour for spec, colour in self.models.items()}
        spare = [colour for colour in PALETTE if colour not in colours.values()] or list(PALETTE)
        new = [label for label in others if label not in colours]
        return colours | {label: spare[i % len(spare)] for i, label in enumerate(new)}

    def _with_models(self, slots: Mapping["Spec", int], highlighted: "Spec") -> "Analysis":
        shelf = {slot: spec.choices() for spec, slot in slots.items()}
        return replace(self, model_choices=highlighted.choices(), shelf_choices=shelf)

    def keeping(self, spec: "Spec") -> "Analysis":
        """With this model too."""
        if spec in self._slots:
            return self._with_models(self._slots, self.model)
        if len(self._slots) >= MOST_MODELS:
            raise InputError(f"The model bar holds {MOST_MODELS} models. Remove one first, under Edit.")
        return self._with_models(self._slots | {spec: _free_slot(self._slots)}, self.model)

    def highlighting(self, spec: "Spec") -> "Analysis":
        """It is added if it is new."""
        return replace(self.keeping(spec), model_choices=spec.choices())

    def without(self, spec: "Spec") -> "Analysis":
        rest = {each: slot for each, slot in self._slots.items() if each != spec}
        if not rest:
            raise InputError("An analysis needs one model at least.")
        return self._with_models(rest, self.model if self.model in rest else [*rest][-1])

    def replacing(self, old: "Spec", new: "Spec") -> "Analysis":
        """`new` takes the place and colour of `old`. If it is there already, it takes only the highlight."""
        highlighted = new if old == self.model else self.model
        if new in self._slots or old not in self._slots:
            return self if highlighted == self.model else self.highlighting(new)
        slots = {new if each == old else each: slot for each, slot in self._slots.items()}
        return self._with_models(slots, highlighted)

    def regressing(self, **names: Sequence[str]) -> "Analysis":
        """With these regressors, by equation, in the highlighted model. GJR stands in if it cannot take them.

        A model that had none stays too if there is room, to compare with.
        """
        old, changes = self.model, {EQUATIONS[equation]: each for equation, each in names.items()}
        new = old.changed(**changes)
        if names.get("variance") and not new.variance_regressors:
            new = old.changed(model="gjr", **changes)
        if new in self._slots:
            return (self.without(old) if old.all_regressors and new != old else self).highlighting(new)
        stays = new.model != old.model or not old.all_regressors
        return (
            self.highlighting(new) if stays and len(self._slots) < MOST_MODELS else self.replacing(old, new)
        )

    def placing(self, names: Sequence[str], equations: Sequence[str]) -> "Analysis":
        """With these regressors in just these equations of the highlighted model."""
        rest = without_regressors(self.model, names)
        placed = {
            part: [*getattr(rest, key), *(names if part in equations else ())]
            for part, key in EQUATIONS.items()
        }
        return self.regressing(**placed)

    def with_driver(self, driver: Driver, old: str | None = None) -> "Analysis":
        """With this event or derived column too, or in place of the one called `old` in every model."""
        chosen = self.selection
        taken = (*chosen.drivers, *chosen.source.data.table, *WEEKDAYS, *MONTHS)
        if driver.name != old and driver.name in taken:
            raise InputError(f"The name {driver.name} is taken. Choose another.", "name")
        if isinstance(driver, Event):  # A column's faults are left to its fit, which can offer remedies.
            driver.beside(chosen.data, chosen.returns)
        drivers = [driver if name == old else each for name, each in chosen.drivers.items()]
        changed = replace(self, selection=chosen.with_drivers([*drivers, driver]))
        return changed if old in (None, driver.name) else changed._renaming(old, [driver.name])

    def without_driver(self, name: str) -> "Analysis":
        """No model keeps it either."""
        rest = [each for each in self.selection.drivers.values() if each.name != name]
        return replace(self, selection=self.selection.with_drivers(rest))._renaming(name, [])

    def _renaming(self, old: str | None, new: list[str]) -> "Analysis":
        """Models that become alike are merged."""

        def renamed(spec: "Spec") -> "Spec":
            using = {key: x for key, x in spec.choices().items() if key in EQUATIONS.values() and old in x}
            changes = {
                option: list(dict.fromkeys(x for name in names for x in (new if name == old else [name])))
                for option, names in using.items()
            }
            return spec.changed(**changes)

        slots: dict[Spec, int] = {}
        for spec, slot in self._slots.items():
            slots.setdefault(renamed(spec), slot)
        return self._with_models(slots, renamed(self.model))

    def setting(self, declared: Setting) -> Any:
        return declared.value_in({**_FIRST_DEFAULTS, **self.settings} if self.edition == 1 else self.settings)

    def day(self, declared: Setting) -> Any:
        """A stored ISO date, or a row of undated data. None if it is neither."""
        stored = self.setting(declared)
        if not self.selection.data.dated:
            return stored if type(stored) is int and abs(stored) < 2**53 else None
        with suppress(TypeError, ValueError):
            day = date.fromisoformat(stored)
            if 1000 < day.year < 9000:  # A calendar widget needs room on both sides.
                return day.isoformat()
        return None

    def remedied(self, remedy: Remedy, spec: "Spec | None" = None) -> "Analysis | None":
        """After a remedy for `spec`, or the highlighted one. None if it cannot apply or is no change."""
        try:
            changed = self
            if remedy.spec:
                old = spec or self.model
                changed = self.replacing(old, new := old.changed(**remedy.spec))
                if old in changed.models and _inputs_needed(new) < _inputs_needed(old):
                    changed = changed.without(old)  # It has become a model that was there already.
            chosen = self.selection.changed(**remedy.data) if remedy.data else self.selection
            if chosen.key != self.selection.key:
                as_returns(chosen.returns)
                return replace(changed, selection=chosen)
        except InputError:
            return None
        return None if changed is self else changed


def _inputs_needed(spec: "Spec") -> int:
    return len(spec.all_regressors) + takes_measure([spec.choices()])


def _free_slot(taken: Mapping["Spec", int]) -> int:
    return min(set(range(MOST_MODELS)) - set(taken.values()))
