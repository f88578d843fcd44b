"""How a `Spec` option is declared. Its check, label, link, saved form, nesting and widget follow from it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

from volcore.errors import InputError
from volcore.inputs import as_text

if TYPE_CHECKING:
    from volcore.models.spec import Spec

Part = Literal["mean", "distribution", "variance", "estimation", "parameters"]
PARTS = get_args(Part)
SWITCH = {True: "On", False: "Off"}


@dataclass(frozen=True)
class Restriction:
    """A change to a `Spec` that gives a special case of it."""

    changes: dict[str, Any]
    on_boundary: bool = False  # the special case sits on a limit, so a likelihood ratio is not χ²
    seeds_search: bool = True  # fit it first and start from it


@dataclass(frozen=True)
class Option:
    """Each function takes the spec. Give either `choices`, or `check`, `parse` and `widget`."""

    label: str
    part: Part  # what it changes
    choices: Mapping[Any, str] | None = None  # each value, with its label
    check: Callable[["Spec"], Any] | None = None  # the value in its standard form, or an InputError
    parse: Callable[[str], Any] | None = None  # undoes `as_text`
    widget: Literal["choice", "fraction", "columns", "parameters"] = "choice"
    offered: Callable[["Spec"], Iterable[Any]] | None = None  # the choices that the rest of the spec allows
    tag: Callable[["Spec"], Any] = lambda spec: ""  # its words in the spec's label, if any
    simpler: Callable[["Spec"], Iterable[Restriction]] = lambda spec: ()  # the special cases one step away
    models: tuple[str, ...] = ()  # the only models that take it
    hint: str | None = None

    def default(self, value: Any) -> Any:
        """The dataclass field."""
        return field(default=value, metadata={"option": self})

    def checked(self, spec: "Spec", name: str) -> Any:
        if self.check:
            return self.check(spec)
        allowed = list(self.choices or ())
        if (value := getattr(spec, name)) not in allowed:
            raise InputError(f"Unknown {name} {value!r}. Choose from: {', '.join(map(str, allowed))}.")
        return value

    def from_text(self, text: str) -> Any:
        """Text that names no choice is passed on, for `Spec` to refuse in its own words."""
        if self.parse:
            return self.parse(text)
        return {as_text(value): value for value in self.choices or () if value is not None}.get(text, text)

    def choices_for(self, spec: "Spec") -> dict[Any, str]:
        labels = self.choices or {}
        return {value: labels.get(value, str(value)) for value in (self.offered or (lambda _: labels))(spec)}
