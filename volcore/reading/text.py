"""Text to cells: which delimiter, and the split."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from statistics import median_low

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from volcore.errors import InputError
from volcore.reading.grid import Grid, cut, packed, regular
from volcore.reading.likeness import leaps
from volcore.reading.options import Log, check_size
from volcore.reading.shapes import DATE, NUMBER, TIME, ZEROS, kind_of
from volcore.reading.words import MONTHS, fold, label

_DELIMITERS = ("none", "\t", ";", "|", ",")  # a tie goes to the earlier
_MOST_LINES = 0.8  # the share of a sample that settles the delimiter
_PLAIN_CHARACTERS = {0x2212: "-", 0x2013: "-", 0x2011: "-", 0x66B: ".", 0x66C: ","} | {
    zero + digit: str(digit) for zero in (0x660, 0x6F0, 0x966, 0xFF10) for digit in range(10)
}
_PLAIN_CHARACTERS |= {0x200E: "", 0x200F: ""}  # marks of writing direction
_UNUSUAL = re.compile(f"[{''.join(map(chr, _PLAIN_CHARACTERS))}]")
# Between spaces, a cell is a quotation, or a word with those that plainly belong to it.
_WORD = re.compile(r""""([^"]*)"|((?:(?i:adj\.?) )?[^ \t]+(?: [AP]M\b| %)?)""")
_QUOTED_LINE = re.compile(r'"(?=.*([;\t]|,.*,|[-/]\d+,))([^"]|"")*"')
_GROUPED = re.compile(r"(?<!\S)([1-9]\d{0,2})(?: \d{3})+(?:[.,]\d+)?(?!\S)")
# The box that Stata or a database draws round a table, and Stata's row numbers outside it.
_RULE = re.compile(r"^ *[+|┌├└╞][-=+─═┬┼┴╪]{4,}[+|┐┤┘╡] *$", re.MULTILINE)
_BOX = re.compile(r"^ *(\d+\. *)?\||\| *$", re.MULTILINE)
_NAMED_DATE = re.compile(
    r"(?<!\S)(?:\d\d?\.? ([^\W\d]{3,12})\.?|([^\W\d]{3,12})\.? \d\d?,?) (?:\d{4}(?!\S)|\d\d(?=\s+\S))"
)


def plain(text: str) -> str:
    """With ASCII digits and minus signs."""
    return text if text.isascii() or not _UNUSUAL.search(text) else text.translate(_PLAIN_CHARACTERS)


def split(text: str, delimiter: str | None, log: Log) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if re.match(r"\s*(<[!?]|<html|<table|%PDF|\{\s*\"|\[\s*[{\[])", text[:200], re.IGNORECASE):
        raise InputError("This is XML, JSON, PDF or a web page with no table. Save it as CSV or xlsx.")
    # A spreadsheet that separates by semicolons pads the lines of a comma-separated file with them.
    if re.search(r"\n[^;\n]*,[^;\n]*;+\n", text[:2000]) and not re.search(r";[^;\n]", text):
        text = text.replace(";", "")
    if _RULE.search(text[:3000]):
        text = _BOX.sub("", _RULE.sub("", text.replace("│", "|")))
    data = plain(text.rstrip("\n") if text.endswith("\n\n") else text).encode()
    lines = _lines(data)
    picks = np.unique(np.r_[: min(10, len(lines)), np.linspace(0, len(lines) - 1, 40).astype(int)])
    sample = [line[:400].rstrip("\n") for line in lines.take(picks).to_pylist()]
    if sum(bool(_QUOTED_LINE.fullmatch(line)) for line in sample) > len(sample) / 2:
        unquoted = [line[1:-1].replace('""', '"') for line in sample]
        if (delimiter or _sniff(unquoted)) != "none":  # a spreadsheet has quoted each whole line
            lines = pc.replace_substring(pc.replace_substring_regex(lines, '^"(.*)"\n?$', r"\1"), '""', '"')
            sample = unquoted
    delimiter = delimiter or _delimiter(sample, lines)
    log.guesses["delimiter"] = delimiter
    if delimiter == "grouped":
        log.notes.append("A space within a number marks thousands.")
        data, delimiter = _joined(data.decode()).encode(), "whitespace"
        lines = _lines(data)
    return _grid(data, lines, delimiter)


def _delimiter(sample: list[str], lines: pa.Array) -> str:
    found = _sniff(sample)
    return "grouped" if found == "whitespace" and _groups_thousands(list(_each(lines[:500]))) else found


def _joined(text: str) -> str:
    return _GROUPED.sub(lambda number: number[0].replace(" ", "\xa0"), text)


def _groups_thousands(lines: list[str]) -> bool:
    """Whether "4 012.5", between spaces, is one number."""
    found = [match for line in lines if (match := _GROUPED.search(line))]
    rows = [line for line in lines if _digits(line.translate(ZEROS), "whitespace")]
    if len(found) < 2:
        return False
    apart, joined = ({len(_cells(form(row), "whitespace")) for row in rows[1:-1]} for form in (str, _joined))
    if sum(" 0" in match[0] for match in found) > 0.01 * len(found) or len(apart) > len(joined) == 1:
        return True
    above = lines[max(lines.index(rows[0]) - 1, 0)]
    if above != rows[0] and (names := {len(_cells(above, "whitespace"))}) in (apart, joined):
        return names != apart
    if len(found) < len(rows) - 2:
        return False
    if len({match[1] for match in found}) == 1:
        raise InputError(f"'{found[0][0]}' may be one number or two. Choose the delimiter.", "delimiter")
    whole, tails = (np.array([float(re.sub(r" |[.,].*", "", m[0])[cut:]) for m in found]) for cut in (0, -3))
    return leaps(tails) and not leaps(whole)


def _lines(data: bytes) -> pa.Array:
    breaks = np.frombuffer(data, np.uint8)[:-1] == ord("\n")
    check_size(int(np.count_nonzero(breaks)), 0)
    starts = np.r_[0, np.flatnonzero(breaks) + 1, len(data)].astype(np.int32)
    # Each line keeps its line break, so that nothing is copied.
    return pa.Array.from_buffers(
        pa.string(), len(starts) - 1, [None, pa.py_buffer(starts), pa.py_buffer(data)]
    )


def _grid(data: bytes, lines: pa.Array, delimiter: str) -> Grid:
    quotes = b'"' in data
    if delimiter != "none":  # count before splitting: one endless line must not fill the memory
        long = pc.utf8_slice_codeunits(lines.filter(pc.greater(pc.binary_length(lines), 2000)), 0, 10**6)
        bare = pc.replace_substring_regex(long, '"[^"]*"', "") if quotes else long
        count = (
            pc.count_substring_regex(bare, "[ \t]+")
            if delimiter == "whitespace"
            else pc.count_substring(bare, delimiter)
        )
        check_size(0, pc.max(count).as_py() or 0)
    if delimiter == "whitespace":
        return Grid(packed(_spaced(lines)), None, delimiter)
    if delimiter == "none":
        return Grid(cut(data.replace(b'"', b""), "\n"), None, delimiter)
    if not quotes:
        return regular(data, lines, delimiter)
    skeleton = data.translate(None, bytes(set(range(256)) - set(f'"=\n{delimiter}'.encode())))
    if b'"' in skeleton.replace(b'""', b"") or b"=" in skeleton:
        grid = _quoted(lines, delimiter)
    else:  # no quotation holds a delimiter or a line break, so the marks can go
        data = data.replace(b'"', b"") or b"\n"
        grid = regular(data, _lines(data), delimiter)
    grid.quoted = pc.any(pc.match_substring_regex(lines[:1000], r'"\d+\.\d{3}"')).as_py()
    return grid


def _quoted(lines: pa.Array, delimiter: str) -> Grid:
    ends = [0]

    def records() -> Iterator[list[str]]:
        reader = csv.reader(
            (f"{line}\n" for line in _each(lines)), delimiter=delimiter, skipinitialspace=True
        )
        for record in reader:
            # A header may hold a line break, but a quotation that swallows rows of data is a stray mark.
            if reader.line_num - ends[-1] > 1 and any(re.search(r"\n.*\d.*[,;\t|].*\d", c) for c in record):
                raise csv.Error
            ends.append(reader.line_num)
            yield record

    try:
        return Grid(packed(records()), np.array(ends[:-1]) + 1, delimiter)
    except csv.Error:
        return Grid(packed(_cells(line, delimiter) for line in _each(lines)), None, delimiter)


def _spaced(lines: pa.Array) -> Iterator[list[str]]:
    """Where columns are aligned by wide gaps, a single space belongs to the name or header that it is in."""
    middle = _each(lines[len(lines) // 2 :][:9])
    usual = median_low(len(_cells(line, "whitespace")) for line in middle)
    for line in _each(lines):
        cells = _cells(line, "whitespace")
        wide = re.split(r"\s{2,}|\t", line.strip()) if len(cells) > usual else []
        yield wide if len(wide) == usual > 1 else cells


def _each(lines: pa.Array) -> Iterator[str]:
    for start in range(0, len(lines), 5000):
        yield from pc.utf8_rtrim(lines[start : start + 5000], "\n").to_pylist()


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "none":
        return [line.strip().strip('"')]
    if delimiter == "whitespace":
        line = _NAMED_DATE.sub(lambda m: f'"{m[0]}"' if fold(m[1] or m[2]) in MONTHS else m[0], line)
        return [quoted or word for quoted, word in _WORD.findall(line.lstrip("# "))]
    if '"' not in line or line.count('"') % 2 or len(line) > csv.field_size_limit():
        return [cell.strip('"') for cell in line.split(delimiter)]
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _understood(cell: str) -> bool:
    return kind_of(cell) in (NUMBER, DATE, TIME)


@lru_cache(maxsize=1024)
def _digits(line: str, delimiter: str) -> int:
    """How many digits of a line's shape end up in cells that are numbers or dates."""
    return sum(cell.count("0") for cell in _cells(line, delimiter) if _understood(cell))


def _sniff(sample: list[str]) -> str:
    """The delimiter that makes sense of most digits, line by line."""
    shapes = [line.translate(ZEROS) for line in sample]
    scores = np.array([[_digits(shape, d) for d in (*_DELIMITERS, "whitespace")] for shape in shapes])
    marked, spaced = scores[:, :-1], scores[:, -1]
    votes = ((marked == marked.max(axis=1, keepdims=True)) & (marked > 0)).sum(axis=0)
    best = int(np.argmax(votes >= _MOST_LINES * votes.max()))
    chosen, rows = _DELIMITERS[best], scores.max(axis=1) > 0
    if not rows.any():
        return max(_DELIMITERS[1:], key="".join(sample).count)
    data = [line for line, used in zip(sample, rows, strict=True) if used]
    if (spaced > marked[:, best])[rows].mean() > (0.5 if chosen == "none" else 0):
        # Spaces win if they free whole numbers and dates, and not just the 500 of "S&P 500".
        joined = [c for line in data for c in _cells(line, chosen) if c.strip() and not _understood(c)]
        freed = sum(all(map(_understood, _cells(cell, "whitespace"))) for cell in joined)
        commas = chosen == "," and (spaced > marked[:, best])[rows].mean() > _MOST_LINES
        if chosen == "none" or commas or (chosen == "\t" and freed) or votes.max() < len(data) / 2:
            return "whitespace"
    if chosen == "none":
        return _between_two_columns(data, sample[max(int(rows.argmax()) - 1, 0)], headed=not rows[0])
    return chosen


def _between_two_columns(data: list[str], header: str, headed: bool) -> str:
    """Lines such as "7,125" and "7 125.5" are one number, unless a header or a counter shows two columns."""
    if all(re.fullmatch(r"\d{3}( \d{3}){2,}", line.strip()) for line in data[:-1] or data):
        return "whitespace"  # three digits at the head of every line are no billions
    for delimiter in (",", "whitespace"):
        firsts = [cells[0] for line in data if len(cells := _cells(line, delimiter)) == 2]
        if len(firsts) > _MOST_LINES * len(data):
            named = headed and delimiter == "," and len(_cells(header, ",")) == 2 and ", " not in header
            counted = firsts[:5] in (list("01234"), list("12345")) or label(header).role == "date"
            if named or counted or all(re.fullmatch(r"(19|20)\d\d[01]\d(\d\d)?", f) for f in firsts):
                return delimiter
    return "none"
