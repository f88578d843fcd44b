"""Bringing in a user's files, and the controls that override how they are read."""

import hashlib
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

import volcore as vc
from pages.common import controls, limits, preview, show, state
from volcore.analysis import Selection, Source, frozen
from volcore.errors import InputError
from volcore.reading import CHOICES, KEYWORDS, Dataset, Inspection, inspect

PASTED = "pasted.txt"
LABELS = {
    "sheet": "Sheet",
    "encoding": "Encoding",
    "delimiter": "Separator",
    "header_row": "Header row (0 for none)",
    "date_column": "Date column",
    "dayfirst": "Order of day and month",
    "yearfirst": "Place of a two-digit year",
    "decimal": "Decimal mark",
    "value_column": "Value columns",
    "series_column": "Column that names the series",
    "kind": "The values are",
    "unit": "Unit of returns",
    "compounding": "Kind of returns",
    "periods_per_year": "Periods a year",
    "duplicates": "A repeated date",
    "drop_nonpositive": "Prices of zero or less",
    "newest_first": "Order of undated rows",
    "swapped_dates": "Swapped days and months",
    "mixed_frequency": "Rows of mixed frequency",
    "wrapped": "Several values to a line",
}
_NO_COLUMN = "(none)"


@dataclass
class Upload:
    """Copied out of the uploader, which forgets its files on another page."""

    name: str
    content: bytes
    keywords: dict[str, Any] = field(default_factory=dict)
    data: Dataset | None = None
    problem: InputError | None = None

    def read(self) -> None:
        try:
            self.data, self.problem = vc.read({self.name: self.content}, **self.keywords), None
        except InputError as problem:
            self.data, self.problem = None, problem.with_traceback(None)

    def reading(self) -> Dataset | None:
        """A restored upload is read only once it is needed."""
        if self.data is None and self.problem is None:
            self.read()
        return self.data

    def inspection(self) -> Inspection:
        key = ("inspect", hashlib.sha256(self.content).digest(), frozen(self.keywords))
        return state.private_cache().get(key, lambda: inspect(self.content, **self.keywords), 5_000)


def name_of(file: Any) -> str:
    """The name on the visitor's disk. A browser encodes these three characters, and no others."""
    return file.name.replace("%22", '"').replace("%0A", "\n").replace("%0D", "\r")


def current() -> list[Upload]:
    """Those last given, whether or not they could be read. Otherwise those that the analysis rests on."""
    if not st.session_state.get("uploads"):
        source = state.selection().source
        st.session_state["uploads"] = [
            Upload(name, content, dict(source.files[name])) for name, content in source.uploads.items()
        ]
    return st.session_state["uploads"]


def _adopt() -> None:
    """The analysis changes only when every file can be read."""
    readings = [data for upload in current() if (data := upload.reading()) is not None]
    if len(readings) < len(current()):
        return
    data = readings[0] if len(readings) == 1 else vc.combine(readings)
    files = {upload.name: dict(upload.keywords) for upload in current()}
    contents = {upload.name: upload.content for upload in current()}
    chosen = Selection(Source(data, files=files, uploads=contents))
    if [*state.selection().source.uploads.values()] == [*contents.values()]:
        chosen, lost = state.selection().carried_to(chosen.source)
        for sentence in lost:
            state.notify(sentence)
    state.select(chosen)


def _discard() -> None:
    del st.session_state["uploads"]


def receive(files: list[tuple[str, bytes]]) -> None:
    if sum(len(content) for _, content in files) > limits.data_megabytes() << 20:
        raise InputError(f"Together the files are over {limits.data_megabytes()} MB, which is the limit.")
    if len({name for name, _ in files}) < len(files):
        raise InputError("Two of the files have the same name. Rename one.")
    if files:
        st.session_state["uploads"] = [Upload(*file) for file in files]
        _adopt()


def _override(upload: Upload, keyword: str, value: Any) -> None:
    if value == [_NO_COLUMN] or value == _NO_COLUMN:
        value = False
    elif isinstance(value, list):
        value = [name for name in value if name != _NO_COLUMN]
        value = value[0] if len(value) == 1 else value or None
    upload.keywords = {name: x for name, x in (upload.keywords | {keyword: value}).items() if x is not None}
    upload.read()
    _adopt()


def unread_columns() -> dict[str, Upload]:
    """The columns that the reading in use has left out, each with its file."""
    found: dict[str, Upload] = {}
    for upload in current():
        if (data := upload.reading()) is None:
            return {}
        if not data.guesses.get("series_column"):
            inspection = upload.inspection()
            used = inspection.marks(upload.keywords | dict(data.guesses))
            found |= {name: upload for place, name in inspection.names.items() if place not in used}
    return found


def read_also(column: str) -> str:
    """Add one of `unread_columns` to the data, and give its name there. A zero becomes a gap."""
    upload, before = unread_columns()[column], state.selection()
    guesses = (upload.reading() or before.data).guesses
    values = upload.keywords.get("value_column") or guesses["value_column"]
    keywords = upload.keywords | {"kind": guesses.get("kind", before.data.kind), "drop_nonpositive": True}
    keywords["value_column"] = [*([values] if isinstance(values, str) else values), column]
    upload.data, upload.keywords = vc.read({upload.name: upload.content}, **keywords), keywords
    _adopt()
    new = [name for name in state.selection().data.table if name not in before.data.table]
    if not new:
        raise InputError(f"{column} has no values that can be used.")
    return new[-1]


def control(upload: Upload, keyword: str, where: str) -> None:
    """Empty means guess, and the guess shows as the placeholder."""
    found, value = upload.inspection(), upload.keywords.get(keyword)
    guess = {**found.guesses, **(data.guesses if (data := upload.reading()) else {})}.get(keyword)
    labels = CHOICES.get(keyword, {})
    if isinstance(guess, list | tuple):
        guess = ", ".join(guess)
    placeholder = "Choose" if where == "fix" else "Automatic"
    if guess is not None:
        placeholder = f"Guessed: {labels.get(guess, _NO_COLUMN if guess is False else guess)}"
    label, key = LABELS[keyword], f"{where} {keyword} {upload.name}"
    store = partial(_override, upload, keyword)
    columns = [*found.columns, *[_NO_COLUMN] * (keyword != "value_column")]
    value = _NO_COLUMN if value is False and not labels else value
    if keyword in ("date_column", "value_column"):
        chosen = [name for name in (value if isinstance(value, list) else [value]) if name is not None]
        options = list(dict.fromkeys(columns + chosen))
        controls.bound(st.multiselect, label, key, chosen, store, options=options, placeholder=placeholder)
    elif keyword in ("header_row", "periods_per_year"):
        box = partial(st.number_input, value=None, min_value=0 if keyword == "header_row" else 0.01)
        controls.bound(box, label, key, value, store, placeholder=placeholder)
    else:
        names = found.sheets if keyword == "sheet" else columns
        offered = labels or [*names, *[value] * (value is not None)]
        controls.pick(label, key, offered, value, store, index=None, placeholder=placeholder)


def _first_rows(upload: Upload, where: str, role: str = "value") -> None:
    keywords = {**upload.keywords, **(data.guesses if (data := upload.reading()) else {})}
    store = partial(_override, upload)
    preview.first_rows(upload.inspection(), keywords, store, f"{where} {upload.name}", role)


def problems() -> None:
    """Each file that cannot be read, beside the control that settles it."""
    for upload in current():
        if upload.problem:
            message, fix = st.columns([2, 1], vertical_alignment="center")
            with message:
                show.error(f"{upload.name}: {upload.problem} Your analysis is unchanged.")
            if upload.problem.option in KEYWORDS:
                with fix:
                    control(upload, str(upload.problem.option), "fix")
            if upload.problem.option in ("date_column", "value_column"):
                _first_rows(upload, "fix", upload.problem.option.removesuffix("_column"))
    if any(upload.problem for upload in current()):
        st.button("Go back to the data in use", on_click=_discard, type="tertiary", icon=":material/undo:")


def overrides() -> None:
    uploads = {upload.name: upload for upload in current()}
    first = next((i for i, upload in enumerate(uploads.values()) if upload.problem), 0)
    upload = uploads[st.selectbox("File", list(uploads), first)] if len(uploads) > 1 else current()[0]
    found = upload.inspection()
    _first_rows(upload, "set")
    hidden = ("encoding", "delimiter") if found.sheets else ("sheet",)
    keywords = [keyword for keyword in LABELS if keyword not in hidden]
    for at in range(0, len(keywords), 3):
        for column, keyword in zip(st.columns(3), keywords[at : at + 3], strict=False):
            with column:
                control(upload, keyword, "set")
