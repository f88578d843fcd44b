"""Pieces of a Python script. Users' text enters it only through `repr`."""

from collections.abc import Iterable
from typing import Any

import volcore as vc
from volcore.analysis import Selection
from volcore.analysis.choices import Choices


def call(function: str, *arguments: str, **keywords: Any) -> str:
    """`arguments` are code, and `keywords` are values."""
    return f"{function}({', '.join([*arguments, *(f'{name}={x!r}' for name, x in keywords.items())])})"


def spec(choices: Choices) -> str:
    keywords = vc.Spec(**choices).choices()
    return call("vc.Spec", repr(keywords.pop("model")), **keywords)


def spec_list(specs: Iterable[Choices]) -> list[str]:
    return ["specs = [", *(f"    {spec(choices)}," for choices in specs), "]"]


def inputs(chosen: Selection, specs: Iterable[Choices], models: str) -> tuple[list[str], list[str]]:
    """Lines to run first, and the arguments of a call that fits `models`, which is code for `specs`."""
    if not (columns := chosen.columns_for(vc.Spec(**choices) for choices in specs)):
        return [], ["returns", models]
    aligned = f"table = data.aligned_returns({[chosen.name, *columns]!r})"
    return [aligned], [f"table[{chosen.name!r}]", models, f"regressors=table[{columns!r}]"]


def indented(*lines: str) -> list[str]:
    return [f"    {line}" for line in lines]


def section(title: str, *lines: str) -> list[str]:
    """Under a heading. If the lines do not apply to the data, the script says why and goes on."""
    return [f"with section({title!r}):", *indented(*lines)]


def each_fit(title: str, *lines: str) -> list[str]:
    """A section for every usable `fit`."""
    return ["for fit in fits:", *indented(f'with section(f"{title}: {{fit.spec}}"):', *indented(*lines))]
