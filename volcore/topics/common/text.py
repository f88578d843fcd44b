"""The blocks that are words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from volcore.cautions import Caution
from volcore.errors import InputError


class Finding(str):
    """The answer, in a sentence. A plain `str` is a note in small type, and an empty one is not shown."""


class Heading(str):
    """A title for what follows."""


class Detail(str):
    """The title of a section that the report folds away, because another has the gist of it."""


class Statement(str):
    """A sentence in ordinary type."""


class Notice(str):
    """Why something does not apply, or what to try."""


class Equation(str):
    """LaTeX."""


@dataclass(frozen=True)
class Warnings:
    """Cautions, whose remedies a page offers. They apply to `spec`, or else to the current model."""

    cautions: Sequence[str]
    spec: Any = None
    worded: bool = True  # False where a table has their words, and only the remedies are wanted


@dataclass(frozen=True)
class Record:
    """A seed or the like, which exports list at their end, with the versions."""

    item: str
    value: Any


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def left_out(problems: Mapping[Any, InputError]) -> Iterator[Warnings]:
    """A warning for each model that could not be fitted, with the remedies of its failure."""
    for spec, problem in problems.items():
        remedies = [remedy for caution in problem.cautions for remedy in caution.remedies]
        yield Warnings([Caution(f"{spec} is left out. {problem}", "model_left_out", *remedies)], spec)
