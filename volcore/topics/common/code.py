"""Pieces of a Python script. Users' text enters it only through `repr`."""

from collections.abc import Iterable
from typing import Any

import volcore as vc
from volcore.analysis import Measure, Selection
from volcore.analysis.choices import Choices
from volcore.analysis.model_inputs import named_in, takes_measure


def call(function: str, *arguments: str, **keywords: Any) -> str:
    """`arguments` are code, and `keywords` are values."""
    return f"{function}({', '.join([*arguments, *(f'{name}={x!r}' for name, x in keywords.items())])})"


def spec(choices: Choices) -> str:
    keywords = vc.Spec(**choices).choices()
    return call("vc.Spec", repr(keywords.pop("model")), **keywords)


def spec_list(specs: Iterable[Choices]) -> list[str]:
    return ["specs = [", *(f"    {spec(choices)}," for choices in specs), "]"]


def model_inputs(chosen: Selection, specs: Iterable[Choices], models: str) -> str | None:
    """The call that gives the inputs of `models`, which is code for `specs`. None if `returns` will do."""
    specs = list(specs)
    more = ["drivers=drivers"] * bool(chosen.drivers_of(specs))
    if takes_measure(specs) and chosen.has_measure:
        more.append(f"measure={measured(chosen)}")
    if not more and not set(named_in(specs)) & set(chosen.data.table):
        return None
    return call("vc.model_inputs", "data", models, repr(chosen.name), *more)


def inputs(chosen: Selection, specs: Iterable[Choices], models: str) -> tuple[list[str], list[str]]:
    """Lines to run first, and the arguments of a call that fits `models`, which is code for `specs`."""
    if found := model_inputs(chosen, specs, models):
        return [f"inputs = {found}"], ['inputs.pop("returns")', models, "**inputs"]
    return [], ["returns", models]


def drivers(chosen: Selection) -> list[str]:
    """Lines that define the selection's events and derived columns."""
    each = [call(f"vc.{type(x).__name__}", **vars(x)) for x in chosen.drivers.values()]
    return ["drivers = [", *(f"    {line}," for line in each), "]"] if each else []


def measured(chosen: Selection, measure: Measure | None = None) -> str:
    """Code for `chosen.measured(measure)`."""
    chosen.measured(measure)  # Its error, if there is no measure.
    given = vars(measure or chosen.measure_used).items()
    made = call("vc.Measure", **{key: x for key, x in given if key == "kind" or x != getattr(Measure, key)})
    return call(f"{made}.of", "data", repr(chosen.name), *["finest"] * (chosen.finest is not chosen.data))


def indented(*lines: str) -> list[str]:
    return [f"    {line}" for line in lines]


def section(title: str, *lines: str) -> list[str]:
    """Under a heading. If the lines do not apply to the data, the script says why and goes on."""
    return [f"with section({title!r}):", *indented(*lines)]


def each_fit(title: str, *lines: str) -> list[str]:
    """A section for every usable `fit`."""
    return ["for fit in fits:", *indented(f'with section(f"{title}: {{fit.spec}}"):', *indented(*lines))]
