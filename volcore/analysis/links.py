"""An analysis of example data as the parameters of a page address. Their names and values never change."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import volcore as vc
from volcore.analysis.choices import DEFAULT_MODEL, Analysis, Choices
from volcore.analysis.selection import LATER_PARTS, SELECTION_PARTS, Selection, Source
from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.inputs import WEEKDAYS, as_text


def to_link(analysis: Analysis) -> dict[str, str]:
    """Empty for a user's own data, which a link cannot carry."""
    selection = analysis.selection
    if selection.source.example is None or selection.source.removed:
        return {}
    chosen = {name: value for name in SELECTION_PARTS if (value := getattr(selection, name)) is not None}
    if selection.traded:
        chosen["traded"] = True
    if selection.omit:
        chosen["omit"] = [f"{first}/{last}" for first, last in selection.omit]
    # Columns left over from a user's own file must not reach the address bar.
    public = [*selection.data.table, *WEEKDAYS]
    shareable = all(name in public for name in analysis.model_choices.get("regressors", ()))
    model = {"model": "garch", "dist": "normal", **analysis.model_choices} if shareable else {}
    return {
        name: as_text(value) for name, value in ({"data": selection.source.example} | chosen | model).items()
    }


def from_link(link: Mapping[str, str], example: Callable[[str], Source]) -> tuple[Analysis, list[Caution]]:
    """The analysis, and a warning for each part of the link that had to be ignored."""
    problems, choices = [], DEFAULT_MODEL
    try:
        selection = Selection(example(link.get("data", "sp500")))
    except InputError as error:
        selection, problems = Selection(example("sp500")), [f"The link's data was ignored. {error}"]
    try:
        values: dict[str, Any] = {name: link[name] for name in SELECTION_PARTS if name in link}
        if not selection.data.dated:
            values |= {name: _parsed(name, int, link) for name in ("start", "end") if name in link}
        if "traded" in link:
            values["traded"] = _parsed("traded", {"true": True, "false": False}.__getitem__, link)
        if "omit" in link:
            values["omit"] = _parsed("omit", partial(_stretches, str if selection.data.dated else int), link)
        asked = Selection(selection.source, **values)
        selection = asked if len(asked.returns) else selection
    except InputError as error:
        problems.append(f"The link's series and dates were ignored. {error}")
    try:
        choices = _model(
            {
                name: text
                for name, text in link.items()
                if name not in ("data", *SELECTION_PARTS, *LATER_PARTS)
            }
        )
    except InputError as error:
        problems.append(f"The link's model was ignored. {error}")
    return Analysis(selection, choices), [Caution(text, "link_ignored") for text in problems]


def _stretches(label: Callable[[str], Any], text: str) -> tuple[tuple[Any, Any], ...]:
    pairs = (stretch.split("/") for stretch in text.split(","))
    return tuple((label(first), label(last)) for first, last in pairs)


def _model(link: Mapping[str, str]) -> Choices:
    if link in ({}, DEFAULT_MODEL):  # The usual link opens without waiting for `arch`.
        return DEFAULT_MODEL
    from volcore.models.spec import OPTIONS

    given = {name: _parsed(name, option.from_text, link) for name, option in OPTIONS.items() if name in link}
    return vc.Spec(**given).choices() if given else DEFAULT_MODEL


def _parsed(name: str, parse: Callable[[str], Any], link: Mapping[str, str]) -> Any:
    try:
        return parse(link[name])
    except (KeyError, ValueError) as error:
        raise InputError(f"{link[name][:40]!r} is not a value for {name}.") from error
