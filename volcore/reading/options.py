"""The keywords that override a guess, and the limits on size."""

import codecs
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from numbers import Integral, Real
from typing import Any

from volcore.errors import InputError

MAX_BYTES = 50 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
# Rows and columns within their limits can still multiply into a table that no memory holds.
MAX_CELLS = 50_000_000
HEADER_ALLOWANCE = 1_000  # rows of titles and footers that a table at the limit may carry

# keyword -> value -> label, for the keywords whose values do not depend on the file
CHOICES: dict[str, dict[Any, str]] = {
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16-le": "UTF-16, little-endian",
        "utf-16-be": "UTF-16, big-endian",
        "cp1252": "Western",
        "cp1250": "Central European",
        "cp1254": "Turkish",
        "cp1251": "Cyrillic",
        "cp949": "Korean",
        "gb18030": "Chinese, simplified",
        "cp950": "Chinese, traditional",
        "cp932": "Japanese",
        "euc_jp": "Japanese (EUC)",
        "iso8859_2": "Central European (ISO)",
        "koi8_r": "Cyrillic (KOI8)",
        "cp866": "Cyrillic (DOS)",
        "cp1253": "Greek",
        "cp1257": "Baltic",
        "cp1255": "Hebrew",
        "cp1256": "Arabic",
        "cp874": "Thai",
        "cp850": "Western (DOS)",
        "mac_roman": "Western (Mac)",
    },
    "delimiter": {
        ",": "Comma",
        ";": "Semicolon",
        "\t": "Tab",
        "|": "Vertical bar",
        "whitespace": "Spaces",
        "grouped": "Spaces, but not within 1 234",
        "none": "None: one column",
    },
    "dayfirst": {True: "Day first (31/12/2024)", False: "Month first (12/31/2024)"},
    "yearfirst": {True: "Year first (24/12/31)", False: "Year last (31/12/24)"},
    "decimal": {".": "Point (1,234.5)", ",": "Comma (1.234,5)"},
    "kind": {"prices": "Prices", "returns": "Returns"},
    "unit": {"percent": "Percent (1.5)", "decimal": "Decimal (0.015)"},
    "compounding": {"simple": "Simple returns", "log": "Log returns"},
    "duplicates": {"first": "Keep the first", "last": "Keep the last"},
    "drop_nonpositive": {True: "Drop them", False: "Refuse the file"},
    "newest_first": {True: "Newest first", False: "Oldest first"},
    "swapped_dates": {True: "Swap them back", False: "Leave them as written"},
    "mixed_frequency": {True: "Keep every row", False: "Keep the more frequent rows"},
    "wrapped": {True: "One series, across the rows", False: "A series in each column"},
}


@dataclass(frozen=True)
class Options:
    """What the caller has settled. None leaves it to the evidence."""

    encoding: str | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    header_row: int | None = None
    date_column: Any = None
    dayfirst: bool | None = None
    yearfirst: bool | None = None
    decimal: str | None = None
    value_column: Any = None
    series_column: Any = None
    kind: str | None = None
    unit: str | None = None
    compounding: str | None = None
    periods_per_year: float | None = None
    duplicates: str | None = None
    drop_nonpositive: bool | None = None
    newest_first: bool | None = None
    swapped_dates: bool | None = None
    mixed_frequency: bool | None = None
    wrapped: bool | None = None


KEYWORDS = tuple(item.name for item in fields(Options))


@dataclass
class Log:
    """What was guessed and left out on the way through one file."""

    notes: list[str] = field(default_factory=list)
    guesses: dict[str, Any] = field(default_factory=dict)
    dropped: list[tuple[int, str]] = field(default_factory=list)
    sheets: list[str] = field(
        default_factory=list
    )  # what `sheet` may name, known even if the chosen one fails


def checked(given: Mapping[str, Any]) -> Options:
    for keyword, value in given.items():
        if keyword not in KEYWORDS:
            raise InputError(f"There is no option {keyword!r}. The options are {', '.join(KEYWORDS)}.")
        accepts, wanted = _RULES[keyword]
        if value is not None and not accepts(value):
            raise InputError(f"{keyword} must be {wanted}, not {value!r}.", keyword)
    return Options(**given)


def is_encoding(value: Any) -> bool:
    try:
        "".encode(codecs.lookup(value).name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _is_choice(choices: Mapping[Any, str], value: Any) -> bool:
    return any(isinstance(value, type(choice)) and value == choice for choice in choices)


def _is_number(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _is_names(value: Any) -> bool:
    names = value if isinstance(value, list | tuple) and value else [value]
    return all(isinstance(name, str) for name in names)


# keyword -> whether it takes a value, and what it takes in words
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    **{key: (partial(_is_choice, own), " or ".join(map(repr, own))) for key, own in CHOICES.items()},
    "encoding": (is_encoding, "the name of a text encoding, such as 'utf-8' or 'cp1252'"),
    "sheet": (lambda v: type(v) in (str, int), "the name of a sheet, or its position counted from 0"),
    "header_row": (
        lambda v: _is_number(v, Integral) and 0 <= v <= MAX_ROWS,
        "a row number counted from 1, or 0 for no header",
    ),
    "periods_per_year": (lambda v: _is_number(v, Real) and 0 < v < 1e12, "a positive number"),
    "date_column": (lambda v: v is False or _is_names(v), "the name of a column"),
    "value_column": (_is_names, "the name of a column"),
    "series_column": (lambda v: v is False or isinstance(v, str), "the name of a column"),
}


def check_size(rows: int, columns: int, what: str = "columns") -> None:
    if rows > MAX_ROWS + HEADER_ALLOWANCE:
        raise too_many_rows()
    if columns > MAX_COLUMNS + (what == "columns"):  # the dates come on top
        raise InputError(f"There are more than {MAX_COLUMNS:,} {what}, which is the limit. Keep fewer.")
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{rows:,} rows by {columns:,} {what} is over the limit of {MAX_CELLS:,} cells. Keep fewer."
        )


def too_many_rows() -> InputError:
    return InputError(f"There are more than {MAX_ROWS:,} rows, which is the limit. Keep a shorter period.")
