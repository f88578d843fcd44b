"""Printing that cannot fail on a symbol, where output is not UTF-8.

The stand-ins are put in by the stream, not by each result. So they serve for tables, lists of warnings and
tracebacks too, and the text itself, which may be bound for a file or a page, is never changed.
"""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

HANDLER = "volcore_stand_ins"
_SIGNS = {"±": "+/-", "∞": "inf", "√": "sqrt", "≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "×": "x", "→": "->"}
_SIGNS |= {"λ": "lambda", "Λ": "Lambda"}  # Unicode spells it "lamda".
_RUNS = {re.compile("[₀-₉₋]+"): "[{}]", re.compile("[⁰¹²³⁴-⁹⁻ⁿᵀ]+"): "^{}"}


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    from anyascii import anyascii

    if not isinstance(error, UnicodeEncodeError):
        raise error
    character, after = error.object[error.start], error.start + 1
    for pattern, form in _RUNS.items():
        if run := pattern.match(error.object, error.start):
            return form.format(anyascii(run[0])), run.end()
    if character in _SIGNS:
        return _SIGNS[character], after
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title(), after
    if "\udc80" <= character <= "\udcff":  # a byte of a file's name, which goes out as it came in
        return bytes([ord(character) - 0xDC00]), after
    return anyascii(character) or character.encode("unicode_escape"), after


codecs.register_error(HANDLER, _stand_in)


def allow_symbols() -> None:
    """Have standard output and error write α₁ as alpha[1] if they lack it. UTF-8 streams are left alone."""
    usual = ("strict", "surrogateescape")  # Any other handler was chosen by the user.
    for stream, defaults in ((sys.stdout, usual), (sys.stderr, (*usual, "backslashreplace"))):
        if not isinstance(stream, io.TextIOWrapper) or stream.errors not in defaults:
            continue
        if not codecs.lookup(stream.encoding).name.startswith("utf"):
            with suppress(OSError, ValueError):  # It is closed, or has been read from.
                stream.reconfigure(errors=HANDLER)


def printable(method: Callable[[Any], str]) -> Callable[[Any], str]:
    """For `__repr__` and `__str__`, in case a stream was replaced after `volcore` was imported."""

    @wraps(method)
    def text(self: Any) -> str:
        allow_symbols()
        return method(self)

    return text
