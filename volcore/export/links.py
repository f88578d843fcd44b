"""An analysis of example data as the parameters of a page address. Their names and values never change."""

from collections.abc import Callable, Mapping
from typing import Any

import volcore as vc
from volcore.errors import InputError
from volcore.export.analysis import DEFAULT_MODEL, Analysis, Selection, Source
from volcore.inputs import WEEKDAYS

_SELECTION = ("series", "start", "end", "frequency")
_SWITCH = {"true": True, "false": False}.__getitem__
_MODEL: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("model", "dist", "in_mean", "mean", "startup"), str),
    **dict.fromkeys(("p", "q", "ar", "ma"), int),
    **dict.fromkeys(("threshold", "stationary"), _SWITCH),
    "regressors": lambda text: text.split(","),
    "decay": lambda text: None if text == "estimated" else float(text),
}


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(value)
    return "estimated" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def to_link(analysis: Analysis) -> dict[str, str]:
    """Empty for a user's own data, which a link cannot carry."""
    selection = analysis.selection
    if selection.source.example is None or selection.source.removed:
        return {}
    chosen = {name: value for name in _SELECTION if (value := getattr(selection, name)) is not None}
    # Columns left over from a user's own file must not reach the address bar.
    known = [*selection.data.table, *WEEKDAYS]
    shareable = all(name in known for name in analysis.model_choices.get("regressors", ()))
    model = {"model": "garch", "dist": "normal", **analysis.model_choices} if shareable else {}
    return {
        name: _text(value) for name, value in ({"data": selection.source.example} | chosen | model).items()
    }


def from_link(link: Mapping[str, str], example: Callable[[str], Source]) -> tuple[Analysis, list[str]]:
    """The analysis, and a sentence for each part of the link that had to be ignored."""
    problems, choices = [], DEFAULT_MODEL
    try:
        selection = Selection(example(link.get("data", "sp500")))
    except InputError as error:
        selection, problems = Selection(example("sp500")), [f"The link's data was ignored. {error}"]
    try:
        values: dict[str, Any] = {name: link[name] for name in _SELECTION if name in link}
        if not selection.data.dated:
            values |= {name: _parsed(name, int, link) for name in ("start", "end") if name in link}
        asked = Selection(selection.source, **values)
        selection = asked if len(asked.returns) else selection
    except InputError as error:
        problems.append(f"The link's series and dates were ignored. {error}")
    try:
        given = {name: _parsed(name, parse, link) for name, parse in _MODEL.items() if name in link}
        if given and given != DEFAULT_MODEL:
            choices = vc.Spec(**given).choices()
    except InputError as error:
        problems.append(f"The link's model was ignored. {error}")
    return Analysis(selection, choices), problems


def _parsed(name: str, parse: Callable[[str], Any], link: Mapping[str, str]) -> Any:
    try:
        return parse(link[name])
    except (KeyError, ValueError) as error:
        raise InputError(f"{link[name][:40]!r} is not a value for {name}.") from error
