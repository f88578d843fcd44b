"""A table as CSV or LaTeX, and a safe name for a download. Users' text stays text in each."""

import csv
import re
import unicodedata

import pandas as pd

from volcore.topics.common.tables import Table

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    # LaTeX's default font has a straight double quote only in typewriter type.
    **{'"': r'\texttt{"}', "'": r"\textquotesingle{}"},
    # After a row's \\, a bracket or a star would be read as part of that command.
    **{"[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}"},
    **{"−": "$-$", "–": "--", "²": "$^2$", "±": r"$\pm$", "∞": r"$\infty$"},
    **{
        letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$".replace("lamda", "lambda")
        for letter in "αβγδηθκλμνξσφχω"
    },
}
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


def _inert(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def to_csv(table: Table) -> bytes:
    """At full precision, with a byte-order mark so that Excel reads it as UTF-8."""
    frame = table.frame.map(_inert).rename(columns=_inert)
    # Quoted, so that a spreadsheet set to split on semicolons finds no formula in mid-text either.
    return frame.to_csv(index=False, lineterminator="\r\n", quoting=csv.QUOTE_NONNUMERIC).encode("utf-8-sig")


def _latex(text: str) -> str:
    pieces = re.split("(?<=-)(?=-)|(?<=,)(?=,)", " ".join(text.split()))  # These pairs would fuse.
    escaped = "{}".join("".join(_LATEX.get(character, character) for character in piece) for piece in pieces)
    lowered = re.sub("[₀-₉]+", lambda digits: f"$_{{{unicodedata.normalize('NFKC', digits[0])}}}$", escaped)
    return re.sub(r"(?<!\\)\$\$", "", lowered)  # Neighbouring symbols share one formula.


def to_latex(table: Table) -> bytes:
    """A `tabular` that needs the booktabs package."""
    numeric = map(pd.api.types.is_numeric_dtype, table.frame.dtypes)
    heading, *rows = (
        " & ".join(map(_latex, row)) + r" \\" for row in [table.frame.columns, *table.text().to_numpy()]
    )
    lines = [
        r"% \usepackage{booktabs}",
        rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}",
        *(r"\toprule", heading, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"),
    ]
    return ("\n".join(lines) + "\n").encode()


def file_name(*parts: str) -> str:
    """The text as it is, but for characters that a file name or a header cannot hold."""
    text = " ".join(" ".join(parts).split())
    kept = "".join("_" if c in '<>:"/\\|?*' or unicodedata.category(c).startswith("C") else c for c in text)
    return kept.strip(". ")[:100] or "volcore"
