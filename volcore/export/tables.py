"""A table as CSV or LaTeX, and a safe name for a download. Users' text stays text in each."""

import csv
import re
import textwrap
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
    **{"−": "$-$", "–": "--", "²": "$^2$", "ᵤ": "$_u$", "±": r"$\pm$", "∞": r"$\infty$"},
    **{
        letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$".replace("lamda", "lambda")
        for letter in "αβγδηθκλμνξπρστφχψω"
    },
}
_BRACKETED = re.compile(r"(\S*\d\**) (\(.+\))")  # an estimate, and its standard error
_SHRUNK_TO_FIT = (  # to the line's width, and then to a height that leaves room for the notes
    r"\resizebox*{!}{\ifdim\totalheight>.78\textheight.78\textheight\else\totalheight\fi}{%",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)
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
    text = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())
    pieces = re.split("(?<=-)(?=-)|(?<=,)(?=,)", text)  # These pairs would fuse.
    escaped = "{}".join("".join(_LATEX.get(character, character) for character in piece) for piece in pieces)
    lowered = re.sub("[₀-₉]+", lambda digits: f"$_{{{unicodedata.normalize('NFKC', digits[0])}}}$", escaped)
    return re.sub(r"(?<!\\)\$\$", "", lowered)  # Neighbouring symbols share one formula.


def printed_rows(table: Table) -> list[list[str]]:
    """The headings and the cells, as text. In a paper's table, standard errors get a row of their own."""
    rows = [[*map(str, table.frame.columns)]]
    for label, *cells in table.text().to_numpy():
        pairs = [found.groups() if (found := _BRACKETED.fullmatch(cell)) else (cell, "") for cell in cells]
        if table.paper and any(below for _, below in pairs):
            rows += [[label, *(above for above, _ in pairs)], ["", *(below for _, below in pairs)]]
        else:
            rows.append([label, *cells])
    return rows


def _paper_cell(text: str) -> str:
    """With raised stars, and long words stacked, so that they do not widen their column."""
    if number := re.fullmatch(r"(\S*\d)(\*+)", text):
        return rf"{_latex(number[1])}\rlap{{$^{{{number[2]}}}$}}"
    lines = [*map(_latex, textwrap.wrap(text, 14, break_long_words=False, break_on_hyphens=False))]
    return r"\shortstack{" + r"\\".join(lines) + "}" if len(lines) > 1 else "".join(lines)


def _paper_latex(table: Table) -> str:
    heading, *rows = (
        " & ".join([_latex(label), *map(_paper_cell, cells)]) + r" \\"
        for label, *cells in printed_rows(table)
    )
    columns = table.frame.shape[1]
    grid = [rf"\begin{{tabular}}{{l{'c' * (columns - 1)}}}", r"\toprule", heading, r"\midrule", *rows]
    grid += [r"\bottomrule", r"\end{tabular}%"]
    lines = [
        r"% \usepackage{booktabs,graphicx}",
        *(r"\begin{table}", r"\centering\small", rf"\caption{{{_latex(table.title)}}}\smallskip"),
        *(*_SHRUNK_TO_FIT, *grid, "}}"),
        rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {_latex(table.note)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def to_latex(table: Table) -> bytes:
    """A `tabular` that needs the booktabs package. A paper's table is a whole float, with its notes."""
    if table.paper:
        return _paper_latex(table).encode()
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
    """Each part once, as it is but for characters that a file name or a header cannot hold."""
    new = [
        part
        for at, part in enumerate(parts)
        if not any(later.endswith(f" {part}") for later in parts[at + 1 :])
    ]
    text = " ".join(" ".join(new).split())
    kept = "".join("_" if c in '<>:"/\\|?*' or unicodedata.category(c).startswith("C") else c for c in text)
    return kept.strip(". ")[:100] or "volcore"
