"""Everything that a user has chosen. Results are not kept here: they follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import volcore as vc
from volcore.analysis.selection import Selection
from volcore.analysis.settings import Setting
from volcore.cautions import Remedy
from volcore.charts.drawing import PALETTE
from volcore.errors import InputError
from volcore.inputs import as_returns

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
    runs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # the last request of each `Run`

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

    def setting(self, declared: Setting) -> Any:
        return declared.value_in(self.settings)

    def remedied(self, remedy: Remedy, spec: "Spec | None" = None) -> "Analysis | None":
        """After a remedy for `spec`, or for the current model. None if it cannot apply or is no change."""
        try:
            changed = self._respecified(spec or self.model, remedy.spec) if remedy.spec else self
            chosen = self.selection.changed(**remedy.data) if remedy.data else self.selection
            if chosen.key != self.selection.key:
                as_returns(chosen.returns)
                return replace(changed, selection=chosen)
        except InputError:
            return None
        return None if changed is self else changed

    def _respecified(self, old: "Spec", changes: Choices) -> "Analysis":
        new = old.changed(**changes)
        if old == self.model and new != old:
            return replace(self, model_choices=new.choices())
        if old in self.shelf and new not in self.shelf:
            return replace(self, shelf_choices={**self.shelf_choices, self.shelf[old]: new.choices()})
        return self
