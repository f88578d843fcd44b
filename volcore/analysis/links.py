"""An analysis of example data as the parameters of a page address. Their names and values never change."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import volcore as vc
from volcore.analysis.choices import DEFAULT_MODEL, FIRST_MODELS, MOST_MODELS, Analysis, Choices
from volcore.analysis.model_inputs import named_in, takes_measure
from volcore.analysis.selection import LATER_PARTS, SELECTION_PARTS, Selection, Source
from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.inputs import MONTHS, WEEKDAYS, as_text, listed


def to_link(analysis: Analysis) -> dict[str, str]:
    """Empty for a user's own data, which a link cannot carry."""
    selection = analysis.selection
    if selection.source.example is None or selection.source.removed or selection.source.mends:
        return {}
    chosen = {name: value for name in SELECTION_PARTS if (value := getattr(selection, name)) is not None}
    if selection.traded:
        chosen["traded"] = True
    if selection.omit:
        chosen["omit"] = [f"{first}/{last}" for first, last in selection.omit]
    shelf = {slot: each for slot, each in analysis.shelf_choices.items() if _can_travel(selection, each)}
    model = analysis.model_choices if _can_travel(selection, analysis.model_choices) else None
    parts = {"data": selection.source.example} | chosen | _model_parts(model, shelf)
    return {name: as_text(value) for name, value in parts.items()}


def left_out(analysis: Analysis) -> str:
    """What its link does not carry, in words. Empty if that is nothing."""
    chosen = analysis.selection
    names = [spec.label for spec in analysis.models if not _can_travel(chosen, spec.choices())]
    if not names and not chosen.drivers:
        return ""
    models = f", so it leaves out {listed(names, 3)}" if names else ""
    return f"A link holds no events, derived columns or measure{models}. Save the analysis to share it whole."


def _can_travel(selection: Selection, choices: Choices) -> bool:
    """A link holds no event, derived column or measure, nor a name left over from a user's own file."""
    public = {*selection.data.table, *WEEKDAYS, *MONTHS} - set(selection.drivers)
    own_measure = selection.measure is not None and selection.measure.kind != "range"
    return public.issuperset(named_in([choices])) and not (own_measure and takes_measure([choices]))


def _model_parts(model: Choices | None, shelf: Mapping[int, Choices]) -> dict[str, Any]:
    """The highlighted model's keywords, then each model's again with its colour's number: `dist.2`."""
    parts = {"model": "garch", "dist": "normal", **model} if model else {}
    if shelf != {0: model}:
        for slot, choices in shelf.items():
            parts |= {f"{name}.{slot + 1}": value for name, value in choices.items()}
    return parts


def from_link(link: Mapping[str, str], example: Callable[[str], Source]) -> tuple[Analysis, list[Caution]]:
    """The analysis, and a warning for each part of the link that had to be ignored."""
    problems = []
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
    analysis = _with_models(selection, link, problems)
    return analysis, [Caution(text, "link_ignored") for text in problems]


def _with_models(selection: Selection, link: Mapping[str, str], problems: list[str]) -> Analysis:
    parts = {name: x for name, x in link.items() if name not in ("data", *SELECTION_PARTS, *LATER_PARTS)}
    # The usual addresses open without waiting for `arch`.
    if not link or parts == _model_parts(FIRST_MODELS[1], FIRST_MODELS):
        return Analysis.new(selection)
    if parts in ({}, DEFAULT_MODEL):
        return Analysis(selection, edition=1)

    def read(suffix: str) -> Choices | None:
        try:
            return _model(parts, suffix)
        except InputError as error:
            problems.append(f"The link's model{suffix.replace('.', ' ')} was ignored. {error}")
            return None

    model, shelf = read(""), dict[int, Choices]()
    for slot in range(MOST_MODELS):
        if (choices := read(f".{slot + 1}")) and choices not in shelf.values():
            shelf[slot] = choices
    if len(shelf) == MOST_MODELS and model and model not in shelf.values():
        problems.append(f"The link's last model was ignored. An analysis holds {MOST_MODELS}.")
        shelf.popitem()
    model = model or next(iter(shelf.values()), DEFAULT_MODEL)
    return Analysis(selection, model, shelf, edition=2 if shelf else 1)  # The first release linked one model.


def _stretches(label: Callable[[str], Any], text: str) -> tuple[tuple[Any, Any], ...]:
    pairs = (stretch.split("/") for stretch in text.split(","))
    return tuple((label(first), label(last)) for first, last in pairs)


def _model(link: Mapping[str, str], suffix: str) -> Choices | None:
    from volcore.models.spec import OPTIONS

    given = {
        name: _parsed(name + suffix, option.from_text, link)
        for name, option in OPTIONS.items()
        if name + suffix in link
    }
    return vc.Spec(**given).choices() if given else None


def _parsed(name: str, parse: Callable[[str], Any], link: Mapping[str, str]) -> Any:
    try:
        return parse(link[name])
    except (KeyError, ValueError) as error:
        raise InputError(f"{link[name][:40]!r} is not a value for {name}.") from error
