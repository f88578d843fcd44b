"""Adding, editing, removing and highlighting models, and how they travel in a link or a file."""

import subprocess
import sys

import pytest

import volcore as vc
from tests.pages.driver import add, go, highlight, press, sound, text, visit
from volcore.analysis import Analysis, Selection, saved
from volcore.analysis.links import from_link, to_link
from volcore.analysis.selection import example
from volcore.home import HOME
from volcore.topics import load

FIRST = ["GARCH(1,1) normal", "GJR(1,1) normal", "EGARCH(1,1) normal"]


def analysis(app):
    return app.session_state["analysis"]


def labels(found):
    return [spec.label for spec in found.models]


def full():
    found = Analysis.new(Selection(example("dax")))
    for lags in range(1, 6):
        found = found.keeping(vc.Spec("arch", lags, dist="t", fixed={"nu": 6}))
    return found


@pytest.mark.parametrize("page", ["fit", "news_impact", "forecast", "backtest", "realized"])
def test_a_new_analysis_opens_on_three_models_above_the_finding(page):
    app = visit(page)
    assert [option.rpartition("} ")[2] for option in app.pills(key="highlight").options] == FIRST
    kinds = [element.type for element in app.main]
    assert kinds.index("button_group") < kinds.index("header")


def test_an_edit_keeps_the_models_place_and_colour():
    app = highlight(visit("fit"), FIRST[0])
    colours = [*analysis(app).models.values()]
    sound(app.selectbox(key="dist").select("ged").run())
    assert labels(analysis(app)) == ["GARCH(1,1) GED", *FIRST[1:]]
    assert [*analysis(app).models.values()] == colours
    assert analysis(app).model == vc.Spec(dist="ged")


def test_an_edit_into_another_of_the_models_loses_neither():
    app = sound(visit("fit").selectbox(key="model").select("egarch").run())
    assert (labels(analysis(app)), analysis(app).model) == (FIRST, vc.Spec("egarch"))
    assert "in the bar already" in text(app)


def test_models_are_added_and_removed_but_the_last_stays():
    app = add(visit("fit", link={"model": "garch"}), "GARCH, t")
    assert labels(analysis(app)) == ["GARCH(1,1) normal", "GARCH(1,1) t"]
    assert labels(analysis(press(app, "Remove"))) == ["GARCH(1,1) normal"]
    assert app.button(key="remove model").disabled


def test_the_suggestion_joins_the_models():
    app = go(press(visit("pretests"), "Fit GJR(1,1) t"), "fit")
    assert labels(analysis(app)) == [*FIRST, "GJR(1,1) t"]
    assert analysis(app).model.label == "GJR(1,1) t"


def test_a_full_bar_refuses_another_model():
    with pytest.raises(vc.InputError, match="holds 8 models"):
        full().keeping(vc.Spec("ewma"))


@pytest.mark.parametrize(
    "before",
    [
        Analysis.new(Selection(example("sp500"))),
        Analysis.new(Selection(example("sp500"))).without(vc.Spec()).without(vc.Spec("gjr")),
        full().without(vc.Spec("gjr")).keeping(vc.Spec("ewma")),
    ],
)
def test_a_link_and_a_file_keep_every_model_its_colour_and_the_highlight(before):
    linked, problems = from_link(to_link(before), example)
    assert not problems
    for after in (linked, load(saved.save(before))):
        assert (after.models, after.model) == (before.models, before.model)


@pytest.mark.parametrize("link", [{"data": "sp500"}, {"data": "sp500", "model": "gjr", "dist": "t"}])
def test_a_link_of_the_first_release_opens_on_its_one_model(link):
    assert labels(from_link(link, example)[0]) == ["GJR(1,1) t"]


def test_only_the_bad_model_of_a_link_is_ignored():
    opened, (problem,) = from_link({"model.1": "garch", "model.2": "?", "model.3": "egarch"}, example)
    assert labels(opened) == [FIRST[0], FIRST[2]]
    assert "model 2 was ignored" in problem
    opened, (problem,) = from_link(to_link(full()) | {"model": "ewma"}, example)
    assert (len(opened.models), opened.model) == (8, vc.Spec("ewma"))


def test_a_new_analysis_and_its_own_address_open_without_arch():
    program = """
import sys
from tests.pages.driver import visit
from volcore.analysis.links import to_link
link = to_link(visit("data").session_state["analysis"])
assert len(visit("data", link=link).session_state["analysis"].shelf_choices) == 3
assert "arch" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=HOME).returncode == 0
