"""An analysis as one JSON file. Every version that was ever written must keep opening."""

import base64
import gzip
import io
import json
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import volcore as vc
from volcore.analysis.choices import SHELF_SIZE, Analysis, Choices
from volcore.analysis.selection import LATER_PARTS, SELECTION_PARTS, Selection, Source
from volcore.analysis.settings import Run, Setting
from volcore.errors import InputError
from volcore.reading import EXAMPLES, Dataset
from volcore.reading.options import MAX_BYTES, MAX_UNPACKED_BYTES, checked

FORMAT, VERSION = "volcore-analysis", 1
FIRST_OPTIONS = 13
# A file with an impossible value for one of these is refused. No key may join them, or files that once opened
# would not: any other setting is brought within its limits, or falls back to its default, when it is read.
_CHECKED_SETTINGS = {
    *("pretests.trend", "pretests.adf_lags", "pretests.arch_lags", "pretests.ar", "pretests.ma"),
    *("forecast.horizon", "forecast.paths", "forecast.draws", "forecast.seed", "forecast.what_if"),
    *("fit.std_errors", "impact.deviations", "compare.criterion", "backtest.loss"),
}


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
        "source": {"example": source.example, "files": source.files, "removed": source.removed},
        "selection": {name: getattr(selection, name) for name in SELECTION_PARTS}
        | {name: value for name in LATER_PARTS if (value := getattr(selection, name))},
        "model": _in_full(analysis.model_choices),
        "shelf": [{"colour": slot, "spec": _in_full(spec)} for slot, spec in analysis.shelf_choices.items()],
        "settings": analysis.settings,
        "runs": {
            kind: {**run, "specs": [*map(_in_full, run["specs"])]} for kind, run in analysis.runs.items()
        },
    }


def _json(document: Mapping[str, Any]) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def save(analysis: Analysis) -> bytes:
    """JSON, gzipped only if it would otherwise be too large to upload again."""
    content = _json(_all_but_data(analysis) | {"data": analysis.selection.source.data.to_dict()})
    return content if len(content) < 0.9 * MAX_BYTES else gzip.compress(content, mtime=0)


def head(analysis: Analysis) -> bytes:
    """The small part, which changes often. `head + tail` is a saved analysis, as two gzip members."""
    return gzip.compress(_json(_all_but_data(analysis))[:-1] + b",", mtime=0)


def tail(source: Source) -> bytes:
    """The large part: the data, and the files that they were read from."""
    uploads = {name: base64.b64encode(content).decode() for name, content in source.uploads.items()}
    return gzip.compress(_json({"data": source.data.to_dict(), "uploads": uploads})[1:], 1, mtime=0)


def load(content: bytes, settings: Sequence[Setting], runs: Sequence[Run]) -> Analysis:
    """`settings` and `runs` are those that the topics declare. The file is checked against them."""

    def refuse(constant: str) -> None:
        raise ValueError(constant)

    try:
        if content[:2] == b"\x1f\x8b":
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_BYTES)
        document = json.loads(content, parse_constant=refuse)
    except (ValueError, OSError, EOFError, RecursionError, zlib.error) as error:
        raise InputError(
            "This is not a saved analysis, or it is damaged: it is not complete JSON."
        ) from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("This is not a saved Volcore analysis. Price files go on the Data page.")
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"This analysis was saved by a newer Volcore (format {version}; this one reads up to {VERSION}). "
            "Upgrade to open it."
        )
    try:
        _expect(version == 1, "version")
        return _checked(_version_1(document), settings, runs)
    except InputError as error:
        raise InputError(f"The saved analysis is damaged. {error}") from error
    except KeyError as error:
        raise InputError(f"The saved analysis is damaged: its {error} is missing.") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError("The saved analysis is damaged: a part of it has the wrong form.") from error


def _expect(condition: bool, part: str) -> None:
    if not condition:
        raise InputError(f"Its {part} is not valid.")


def _choices(saved: Mapping[str, Any]) -> Choices:
    return vc.Spec(**saved).choices()


def _checked(analysis: Analysis, settings: Sequence[Setting], runs: Sequence[Run]) -> Analysis:
    json.dumps(analysis.settings, allow_nan=False)  # 1e999 parses as infinity.
    declared = {each.key: each for each in settings}
    for key, value in analysis.settings.items():
        _expect(key not in _CHECKED_SETTINGS or declared[key].allows(value), f"setting {key}")
    parts = {run.kind: run.parts for run in runs}
    for kind, request in analysis.runs.items():
        _expect(kind in parts and set(request) == {"specs", *parts[kind]}, f"{kind} run")
        _expect(all(isinstance(request[part], form) for part, form in parts[kind].items()), f"{kind} run")
        _expect(all(isinstance(name, str) for name in request.get("series", ())), f"{kind} run")
    return analysis


def _version_1(document: dict[str, Any]) -> Analysis:
    data, origin = Dataset.from_dict(document["data"]), document["source"]
    files = {name: dict(keywords) for name, keywords in origin["files"].items()}
    for keywords in files.values():
        checked(keywords)
    removed = tuple((series, label) for series, label in origin["removed"])
    _expect(origin["example"] in (None, *EXAMPLES), "example")
    uploads = {name: base64.b64decode(text) for name, text in document.get("uploads", {}).items()}
    _expect(not uploads or set(uploads) == set(files), "list of uploads")
    source = Source(data, origin["example"], files, removed, uploads)
    parts = document["selection"]
    traded, omit = parts.get("traded", False), tuple((first, last) for first, last in parts.get("omit", ()))
    _expect(isinstance(traded, bool), "selection")
    selection = Selection(source, **{name: parts[name] for name in SELECTION_PARTS}, traded=traded, omit=omit)
    _expect(selection.returns is not None, "selection")
    shelf = {item["colour"]: _choices(item["spec"]) for item in document["shelf"]}
    _expect(all(type(slot) is int and 0 <= slot <= SHELF_SIZE for slot in shelf), "shelf")
    _expect(len(shelf) == len(document["shelf"]) <= SHELF_SIZE, "shelf")
    runs = {kind: {**run, "specs": [*map(_choices, run["specs"])]} for kind, run in document["runs"].items()}
    return Analysis(selection, _choices(document["model"]), shelf, document["settings"], runs)
