"""An analysis as one JSON file. Every version that was ever written must keep opening."""

import base64
import codecs
import gzip
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Raw, Struct

import volcore as vc
from volcore.analysis.choices import MOST_MODELS, Analysis, Choices
from volcore.analysis.drivers import Derived, Event
from volcore.analysis.measure import Measure
from volcore.analysis.selection import (
    LATER_PARTS,
    LONGEST_TITLE,
    MOST_DRIVERS,
    SELECTION_PARTS,
    Download,
    Selection,
    Source,
)
from volcore.analysis.settings import Run, Setting
from volcore.errors import InputError
from volcore.reading import EXAMPLES, Dataset, bounded, storage
from volcore.reading.download import checked_tickers
from volcore.reading.options import MAX_BYTES, MAX_UNPACKED_BYTES, checked
from volcore.reading.storage import Keyword, RowNumber

FORMAT, VERSION = "volcore-analysis", 2
FIRST_OPTIONS = 13
# Digits pack to under half their length, so no file that `save` writes is larger.
MAX_SAVED_BYTES = MAX_UNPACKED_BYTES // 2
# A file with an impossible value for one of these is refused. No key may join them, or files that once opened
# would not: any other setting is brought within its limits, or falls back to its default, when it is read.
_CHECKED_SETTINGS = {
    *("pretests.trend", "pretests.adf_lags", "pretests.arch_lags", "pretests.ar", "pretests.ma"),
    *("forecast.horizon", "forecast.paths", "forecast.draws", "forecast.seed", "forecast.what_if"),
    *("fit.std_errors", "impact.deviations", "compare.criterion", "backtest.loss"),
}

_Label = str | RowNumber  # an ISO date, or a row
_Spec = dict[str, Keyword | dict[str, float]]  # `Spec` declares and checks its own options.
_Specs = Annotated[list[_Spec], Meta(max_length=20_000)]  # twice the largest grid on offer


class _Header(Struct):
    """What every version has."""

    format: str = ""
    version: int = 0


class _Mend(Struct):
    series: str
    first: _Label | None
    last: _Label | None
    factor: Annotated[float, Meta(gt=0)] | None


class _Source(Struct):
    example: str | None
    files: dict[str, dict[str, Keyword]]
    removed: tuple[tuple[str, _Label], ...]
    mends: tuple[_Mend, ...] = ()
    download: Download | None = None


class _Selection(Struct):
    series: str | None
    start: _Label | None
    end: _Label | None
    frequency: str | None
    traded: bool = False
    omit: Annotated[tuple[tuple[_Label, _Label], ...], Meta(max_length=1_000)] = ()
    titles: dict[str, Annotated[str, Meta(min_length=1, max_length=LONGEST_TITLE)]] = msgspec.field(
        default_factory=dict
    )


class _Selection2(_Selection):
    events: Annotated[tuple[Event, ...], Meta(max_length=MOST_DRIVERS)] = ()
    derived: Annotated[tuple[Derived, ...], Meta(max_length=MOST_DRIVERS)] = ()
    measure: Measure | None = None


class _Kept(Struct):
    colour: Annotated[int, Meta(ge=0, lt=MOST_MODELS)]
    spec: _Spec


class _Version1(Struct):
    """Declare anything that can be large as `Raw`, and decode it with `bounded`. Other keys are skipped."""

    version: Literal[1]
    source: _Source
    selection: _Selection
    model: _Spec
    shelf: Annotated[list[_Kept], Meta(max_length=MOST_MODELS)]
    settings: dict[str, Any]  # Unknown keys are kept. A `Setting` checks its value when it is read.
    runs: dict[str, dict[str, Any]]  # Each `Run` declares its parts.
    data: Raw  # `storage` declares it.
    uploads: Raw = Raw(b"{}")  # each file that was read, in base 64
    edition: Literal[1, 2] = 1


class _Version2(_Version1):
    """A reader of version 1 would skip the new parts of the selection, and lose them."""

    version: Literal[2]  # type: ignore[assignment]
    selection: _Selection2


def _in_full(choices: Choices) -> dict[str, Any]:
    """The first release's options are always written out, and later ones only where they are used."""
    spec = vc.Spec(**choices)
    return dict([*vars(spec).items()][:FIRST_OPTIONS]) | spec.choices()


def _all_but_data(analysis: Analysis) -> dict[str, Any]:
    selection, source = analysis.selection, analysis.selection.source
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"volcore {vc.__version__}",
        "source": {"example": source.example, "files": source.files, "removed": source.removed}
        | ({"mends": source.mends} if source.mends else {})
        | ({"download": vars(source.download)} if source.download else {}),
        "selection": {name: getattr(selection, name) for name in SELECTION_PARTS}
        | {name: value for name in LATER_PARTS if (value := getattr(selection, name))},
        "model": _in_full(analysis.model_choices),
        "shelf": [{"colour": slot, "spec": _in_full(spec)} for slot, spec in analysis.shelf_choices.items()],
        "settings": analysis.settings,
        "runs": {
            kind: {**run, "specs": [*map(_in_full, run["specs"])]} for kind, run in analysis.runs.items()
        },
    } | ({"edition": analysis.edition} if analysis.edition > 1 else {})


def _json(document: Mapping[str, Any]) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":"), default=asdict).encode()


def save(analysis: Analysis, limit: int | None = None) -> bytes:
    """JSON, gzipped if it comes near `limit` bytes, which is by default the limit on a file of prices."""
    content = _json(_all_but_data(analysis) | {"data": analysis.selection.source.data.to_dict()})
    if len(content) > MAX_UNPACKED_BYTES:
        raise InputError("This analysis is too large to open again. Read fewer series or rows.")
    return content if len(content) < 0.9 * (limit or MAX_BYTES) else gzip.compress(content, 6, mtime=0)


def head(analysis: Analysis) -> bytes:
    """The small part, which changes often. `head + tail` is a saved analysis, as two gzip members."""
    return gzip.compress(_json(_all_but_data(analysis))[:-1] + b",", mtime=0)


def tail(source: Source) -> bytes:
    """The large part: the data, and the files that they were read from."""
    uploads = {name: base64.b64encode(content).decode() for name, content in source.uploads.items()}
    return gzip.compress(_json({"data": source.data.to_dict(), "uploads": uploads})[1:], 1, mtime=0)


def load(content: bytes, settings: Sequence[Setting], runs: Sequence[Run]) -> Analysis:
    """`settings` and `runs` are those that the topics declare. The file is checked against them."""
    try:
        return _load(content, settings, runs)
    except MemoryError:
        raise InputError("There is not enough memory here to open this analysis.") from None


def _load(content: bytes, settings: Sequence[Setting], runs: Sequence[Run]) -> Analysis:
    try:
        text = bounded.unpacked(content).removeprefix(codecs.BOM_UTF8)
    except InputError as error:
        raise InputError(f"This is not a saved analysis, or it is damaged. {error}") from error
    schema = _Version2 if _version(text) == 2 else _Version1
    try:
        document = bounded.decode(text, schema, "choices")
        source = _source(document, len(content))
        selection = Selection(source, **msgspec.structs.asdict(document.selection))
        _expect(selection.returns is not None, "selection")
        _expect(len(selection.drivers) == len(selection.events + selection.derived), "list of events")
        shelf = {kept.colour: _choices(kept.spec) for kept in document.shelf}
        _expect(len(shelf) == len(document.shelf), "shelf")
        _expect(len(shelf) < MOST_MODELS or _choices(document.model) in shelf.values(), "shelf")
        _check_settings(document.settings, settings)
        requests = {kind: _request(kind, request, runs) for kind, request in document.runs.items()}
        model = _choices(document.model)
        return Analysis(selection, model, shelf, document.settings, requests, document.edition)
    except InputError as error:
        raise InputError(f"The saved analysis is damaged. {error}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("The saved analysis is damaged: a part of it has the wrong form.") from error


def _version(text: bytes) -> int:
    try:
        header = msgspec.json.decode(text, type=_Header)
    except msgspec.ValidationError:
        header = _Header()
    except (ValueError, RecursionError) as error:
        raise InputError(
            "This is not a saved analysis, or it is damaged: it is not complete JSON."
        ) from error
    if header.format != FORMAT:
        raise InputError(
            "This is not a saved Volcore analysis, or it is damaged. Prices go on the Data page."
        )
    if header.version > VERSION:
        raise InputError(
            f"This analysis was saved by a newer Volcore (format {header.version}; this one reads up to "
            f"{VERSION}). Upgrade to open it."
        )
    return header.version


def _expect(condition: bool, part: str) -> None:
    if not condition:
        raise InputError(f"Its {part} is not valid.")


def _choices(saved: Mapping[str, Any]) -> Choices:
    return vc.Spec(**saved).choices()


def _source(document: _Version1, packed: int) -> Source:
    saved = document.source
    _expect(saved.example in (None, *EXAMPLES), "example")
    for keywords in saved.files.values():
        checked(keywords)
    data = Dataset(**storage.from_json(document.data, packed))
    uploads = bounded.decode(document.uploads, dict[str, bytes], "uploads", size=bounded.TEXT_BYTES)
    _expect(not uploads or set(uploads) == set(saved.files), "list of uploads")
    if saved.download:
        _expect(checked_tickers(saved.download.tickers) == list(data.table), "list of tickers")
    mends = tuple(map(msgspec.structs.asdict, saved.mends))
    return Source(data, saved.example, saved.files, saved.removed, uploads, mends, saved.download)


def _is_shallow(value: Any, depth: int = 20) -> bool:
    """Whatever is nested hundreds deep could not be saved again, or sent to another process."""
    if not isinstance(value, dict | list):
        return True
    items = value.values() if isinstance(value, dict) else value
    return depth > 0 and all(_is_shallow(item, depth - 1) for item in items)


def _check_settings(stored: Mapping[str, Any], settings: Sequence[Setting]) -> None:
    declared = {each.key: each for each in settings}
    for key, value in stored.items():
        allowed = key not in _CHECKED_SETTINGS or declared[key].allows(value)
        _expect(allowed and _is_shallow(value), f"setting {key[:100]}")


def _request(kind: str, saved: Mapping[str, Any], runs: Sequence[Run]) -> dict[str, Any]:
    declared = {run.kind: run for run in runs}
    _expect(kind in declared, f"{kind[:100]} run")
    used = {name: part for name, part in declared[kind].optional.items() if name in saved}
    parts = {"specs": _Specs, **declared[kind].parts, **used}
    schema = msgspec.defstruct("Request", [*parts.items()], forbid_unknown_fields=True)
    request = msgspec.structs.asdict(bounded.typed(msgspec.json.encode(saved), schema, f"{kind} run"))
    return request | {"specs": [*map(_choices, request["specs"])]}
