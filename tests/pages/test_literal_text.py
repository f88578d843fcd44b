"""A column's name is text wherever Streamlit would read Markdown or HTML."""

from dataclasses import replace

import pytest

import volcore as vc
from tests.pages.driver import PAGES, go, tables, visit
from tests.pages.test_every_page import QUICK

MAIN, REGRESSOR = "![main](x) *a*", "![other](y) :red[b]"
# Streamlit draws these fields literally, or not at all.
LITERAL = {
    "id",
    "json",
    "placeholder",
    "spec",
    "config",
    "raw_value",
    "raw_values",
    "display_values",
    "styles",
}
LISTS = ("Selectbox", "MultiSelect")


def markdown(message):
    for field, value in message.ListFields():
        if field.name in LITERAL or (field.name == "options" and message.DESCRIPTOR.name in LISTS):
            continue
        if (message.DESCRIPTOR.name, field.name) == ("TextInput", "value"):  # What was typed in a box.
            continue
        for each in value if field.is_repeated else [value]:
            if isinstance(each, str):
                yield f"{message.DESCRIPTOR.name}.{field.name}", each
            elif hasattr(each, "ListFields"):
                yield from markdown(each)


@pytest.mark.parametrize("page", PAGES)
def test_names_are_escaped_in_every_label_tooltip_and_option(page):
    data = vc.example("european_indices")
    data = replace(data, table=data.table.iloc[:600, :3].set_axis([MAIN, REGRESSOR, "third"], axis=1))
    model = {"model": "garch", "regressors": (REGRESSOR,)}
    app, found = visit(page, data, model_choices=model, shelf_choices={0: model}, settings=QUICK), []
    for tab in PAGES[page][1] or [None]:
        go(app, page, tab)
        for node in [*app.main, *app.sidebar]:
            found += markdown(node.proto) if getattr(node, "proto", None) and node.type != "html" else []
    assert not [(place, text) for place, text in found if "![main]" in text or "![other]" in text]
    escaped = {place for place, text in found if r"!\[other\]" in text}
    assert escaped or page not in ("fit", "news_impact", "forecast", "compare", "backtest")
    assert page != "forecast" or {"Metric.help", "NumberInput.label"} <= escaped


@pytest.mark.parametrize("name", ["<b>x</b> &amp; y", '"><img src=x>', REGRESSOR])
def test_a_name_in_a_short_table_is_the_cells_text(name):
    data = vc.example("european_indices")
    data = replace(data, table=data.table.iloc[:600, :2].set_axis(["main", name], axis=1))
    model = {"model": "garch", "regressors": (name,)}
    app = visit("fit", data, model_choices=model, shelf_choices={0: model})
    assert any(name in cell for cell in tables(app)[0].iloc[:, 0])
    assert not any("<b>" in each.proto.body or "<img" in each.proto.body for each in app.get("html"))
