"""How a topic declares what a user can choose. Its widget, and what a saved value may be, follow."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import volcore as vc


@dataclass(frozen=True)
class Setting:
    """One control. A default that is a bool makes a switch, and a list allows several choices.

    Attributes:
        key: Its name in saved files, which never changes. One that ends in a dot opens a family of keys.
        label: "{period}" stands for the data's period, such as "day".
        choices: The values allowed, or a mapping from each to its label.
        limits: The least and greatest value of a number. It is an int or a float, as they are.
        tied_to_data: It names a series, a date or a number of periods, so other data forgets it.
        tied_to_names: It depends only on the series' names, so only data with other names forgets it.
    """

    key: str
    label: str = ""
    default: Any = None
    choices: Collection[Any] | None = None
    limits: tuple[Any, Any] | None = None
    step: float | None = None
    hint: str | None = None
    tied_to_data: bool = False
    tied_to_names: bool = False

    def given(self, **changes: Any) -> "Setting":
        """With the parts that depend on the data or on other settings filled in."""
        return replace(self, **changes)

    def covers(self, key: str) -> bool:
        return key.startswith(self.key) if self.key.endswith(".") else key == self.key

    def allows(self, value: Any) -> bool:
        if isinstance(self.default, list | bool):
            return isinstance(value, type(self.default))
        if self.limits and not (value is None and self.default is None):
            low, high = self.limits
            return type(value) in (int, type(low)) and low <= value <= high
        return self.choices is None or value in list(self.choices)

    def value_in(self, stored: Mapping[str, Any]) -> Any:
        """The stored value, brought within the limits, or the default where it does not fit."""
        value = stored.get(self.key, self.default)
        if self.limits and type(value) in (int, float):
            low, high = self.limits
            return type(low)(min(max(value, low), high))
        if not self.allows(value):
            return self.default
        if isinstance(self.default, list):
            return list(dict.fromkeys(self._own(each) for each in value if each in list(self.choices or ())))
        return value if self.choices is None else self._own(value)

    def _own(self, value: Any) -> Any:
        """The choice itself: JSON's 1.0 and true both equal 1, but are no order or size."""
        return next(choice for choice in self.choices or () if choice == value)


@dataclass(frozen=True)
class Run:
    """Long work on several models, which starts from a button. An analysis keeps its last request.

    Attributes:
        kind: Its name in saved files.
        function: Takes the selection, the specs, and the request's other parts as keywords.
        parts: The type of each part of a request, besides "specs", to which a saved file is held.
        optional: The same for parts that a request has only where they are used, so older files lack them.
    """

    kind: str
    function: Callable[..., Any]
    parts: Mapping[str, Any]
    optional: Mapping[str, Any] = field(default_factory=dict)

    def carry_out(self, selection: Any, request: Mapping[str, Any], **how: Any) -> Any:
        """`how` holds `workers`, `progress` and `max_fits`."""
        options = dict(request)
        specs = [vc.Spec(**choices) for choices in options.pop("specs")]
        return self.function(selection, specs, **options, **how)
