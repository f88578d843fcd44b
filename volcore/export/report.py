"""The report: one HTML file that opens offline and prints cleanly."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from html.entities import html5

import pandas as pd
from plotly.offline import get_plotlyjs

from volcore.cautions import Caution
from volcore.charts.drawing import chart_config
from volcore.export.contents import Printable
from volcore.topics.common.blocks import Appendix, Chart
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Detail, Equation, Finding, Heading
from volcore.wording import count

Section = tuple[str, list[Printable]]
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff; max-width: 720px;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d0d5dd } h2, h3, .finding { break-after: avoid }
h3 { font-size: 1rem; margin-bottom: .3rem } .finding { font-weight: 600 }
.note { color: #565e69; font-size: .85rem } .equation { font: 1.05rem/1.8 Georgia, serif }
.warning { border-left: 3px solid #d9a400; padding-left: .6rem }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-size: .82rem }
.wide { font-size: .72rem } .wide th, .wide td { padding: .25em .4em }
.scroll + .scroll { margin-top: .8rem } td.name { min-width: 13em } td.short { white-space: nowrap }
td.name, td.long, .unbroken { overflow-wrap: anywhere } td.long { min-width: 9em }
th, td { padding: .25em .6em; border-bottom: 1px solid #e3e6ea; text-align: left; vertical-align: top }
.number { text-align: right; font-variant-numeric: tabular-nums } td.number { white-space: nowrap }
tr, figure, .finding { break-inside: avoid } figure { margin: 1rem 0 }
details { margin: .4rem 0 } summary { cursor: pointer }
summary h2, summary h3 { display: inline; border: 0; font-size: 1rem }
h1 { font-size: 1.6rem; margin: 0 } #summary { break-after: page; font-size: .88rem }
#summary h2 { margin: .6rem 0 } #summary p { margin: .35rem 0 } #summary figure { margin: 0 }
@page { margin: 14mm 9mm }
@media print { body { margin: 0 auto; padding: 0 } .modebar { display: none }
  .scroll { overflow: visible } .scroll:has(tbody tr:last-child:nth-child(-n+12)) { break-inside: avoid } }
"""
# In ems of a wide table's type: the width of A4 within the margins, and of a broad font's average character.
_PAGE, _EM = 62, 0.66
_LONG = 18  # Text with more characters than this may wrap.
_MOST_OPEN_ROWS = 12  # A longer table is folded.
_SUMMARY_CHART = 250  # pixels high
# The page can load nothing from anywhere.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src "
    "data: blob:"
)
# A chart in a folded section finds its width on opening. Printing opens them all.
_UNFOLD = """
addEventListener("toggle", ({target}) => target.open &&
  target.querySelectorAll(".js-plotly-plot").forEach(chart => Plotly.Plots.resize(chart)), true);
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach(each => each.open = true));
"""
# Any other command is a character that HTML has a name for, such as \psi, or a function, such as \exp.
_COMMANDS = {"varepsilon": "ε", "sqrt": "√", "ln": "ln ", "log": "log ", "quad": " ", "cdot": "·"}
_COMMANDS |= dict.fromkeys(["left", "right", "big", "Big"], "")  # sizes of brackets


def _equation(latex: str) -> str:
    """The little LaTeX that models write, as HTML: an offline page has no typesetter."""
    text = re.sub(r"\\(begin|end)\{aligned\}|&", "", latex).replace("<", "&lt;").replace(r"\\", "<br>")
    text = re.sub(r"\\math(?:bf|rm)\{(\w+)\}", r"\1", text.replace(r"\,", "\u2009").replace("-", "−"))
    text = re.sub(r"\\[dt]?frac\{(.*?)\}\{", r"{\1}/{", text)
    text = re.sub(
        r"\\([A-Za-z]+)", lambda name: _COMMANDS.get(name[1], html5.get(f"{name[1]};", name[1])), text
    )
    for mark, tag in (("_", "sub"), (r"\^", "sup")):
        text = re.sub(mark + r"(?:\{([^{}]*)\}|(\w))", rf"<{tag}>\1\2</{tag}>", text)
    return text.replace("{", "(").replace("}", ")")


def _kind(cells: pd.Series, numeric: bool, first: bool) -> tuple[str, float]:
    """A column's class, and about the least width that it can have, in ems."""
    heading, longest = (max(map(len, each), default=0) for each in (str(cells.name).split(), cells))
    if heading > _LONG:
        return "number unbroken" if numeric else "long unbroken", _EM * _LONG + 1.2
    if numeric or longest <= _LONG:
        return "number" if numeric else "short", _EM * max(heading, longest) + 1.2
    return ("name", 14.2) if first else ("long", max(9, _EM * heading) + 1.2)


def _parts(widths: list[float]) -> list[list[int]]:
    """The columns in runs that each fit across a page. Every run repeats the first column."""
    parts = [[0]]
    for column, width in enumerate(widths[1:], start=1):
        if len(parts[-1]) > 1 and sum(widths[each] for each in parts[-1]) + width > _PAGE:
            parts.append([0])
        parts[-1].append(column)
    return parts


def _folded(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>{body}</details>"


def _table(table: Table) -> str:
    text, numeric = table.text(), [pd.api.types.is_numeric_dtype(kind) for kind in table.frame.dtypes]
    kinds = [_kind(cells, numeric[i], i == 0) for i, (_, cells) in enumerate(text.items())]
    widths = [width for _, width in kinds]

    def row(tag: str, cells: Sequence[str], columns: list[int]) -> str:
        shown = (f'<{tag} class="{kinds[i][0]}">{escape(str(cells[i]))}</{tag}>' for i in columns)
        return f"<tr>{''.join(shown)}</tr>"

    size, grids = "wide" if sum(widths) > 0.85 * _PAGE else "", ""
    for columns in _parts(widths):
        body = "".join(row("td", cells, columns) for cells in text.to_numpy())
        heading = row("th", list(text.columns), columns)
        grids += f'<div class="scroll"><table class="{size}"><thead>{heading}</thead>{body}</table></div>'
    title, body = f"<h3>{escape(table.title)}</h3>", f'{grids}<p class="note">{escape(table.note)}</p>'
    return _folded(title, body) if len(text) > _MOST_OPEN_ROWS and not table.paper else title + body


def _html(block: Printable) -> str:
    if isinstance(block, Appendix):
        return ""
    if isinstance(block, Chart):
        block.figure.update_layout(template="plotly_white")
        if block.in_summary:
            block.figure.update_layout(height=_SUMMARY_CHART)
        chart = block.figure.to_html(chart_config("chart"), include_plotlyjs=False, full_html=False)
        return f"<figure>{chart}</figure>"
    if isinstance(block, Table):
        return _table(block) if block.printed else ""
    if isinstance(block, Caution):
        return f'<p class="warning">{escape(block)}</p>'
    if isinstance(block, Equation):
        return f'<p class="equation">{_equation(block)}</p>'
    tags: dict[type, str] = {Finding: '<p class="finding">{}</p>', Heading: "<h3>{}</h3>"}
    return tags.get(type(block), "<p>{}</p>").format(escape(block))


def _in_summary(block: Printable) -> bool:
    return isinstance(block, Chart | Table) and block.in_summary


def _summary(sections: Sequence[Section]) -> str:
    """Each section's finding, with a count of the warnings that go with it, then the blocks that ask."""
    lines, shown = [], list[Printable]()
    for number, (heading, blocks) in enumerate(sections):
        if not isinstance(heading, Detail):
            shown += filter(_in_summary, blocks)
            if finding := next((block for block in blocks if isinstance(block, Finding)), None):
                doubts = sum(isinstance(block, Caution) for block in blocks)
                caveat = f" <strong>Read with {count(doubts, 'warning')}.</strong>" if doubts else ""
                lines.append(f'<p><a href="#s{number}">{escape(heading)}</a>. {escape(finding)}{caveat}</p>')
    return f'<section id="summary"><h2>Summary</h2>{"".join([*lines, *map(_html, shown)])}</section>'


def _section(number: int, heading: str, blocks: list[Printable]) -> str:
    title = f'<h2 id="s{number}">{escape(heading)}</h2>'
    if isinstance(heading, Detail):
        return _folded(title, "\n".join(map(_html, blocks)))
    return "\n".join([title, *(_html(block) for block in blocks if not _in_summary(block))])


def report(name: str, sections: Iterable[Section]) -> bytes:
    title, sections = escape(f"Volatility report: {name}"), list(sections)
    body = [_summary(sections), *(_section(number, *each) for number, each in enumerate(sections))]
    head = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>{title}</title><style>{_STYLE}</style><script>{get_plotlyjs()};{_UNFOLD}</script></head>"
    )
    page = [head, f"<body><main><h1>{title}</h1>", *body, "</main></body></html>"]
    return "\n".join(page).encode(errors="replace")
