"""What the forecast, news-impact and backtest topics say, against the library called directly."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore import topics
from volcore.analysis import Analysis, Results, Selection, Source, saved
from volcore.analysis.selection import example
from volcore.export import script
from volcore.models import MODELS
from volcore.topics import backtest, forecast, news_impact
from volcore.topics.common.motion import to_json
from volcore.topics.forecast import fans, frames, question, risk
from volcore.topics.forecast.outlook import models

RETURNS = example("sp500").data.returns()
ANNUAL = 252**0.5
LEHMAN = "2008-09-12"


def asking(*specs, source=None, series=None, **settings):
    choices = [vc.Spec(**each).choices() for each in specs or [{}]]
    settings = {f"forecast.{key.replace('__', '.')}": value for key, value in settings.items()}
    return Analysis(
        Selection(source or example("sp500"), series), choices[0], dict(enumerate(choices)), settings
    )


def answers(analysis, kind="volatility"):
    found, problems = models(Results(analysis), kind)
    assert not problems
    return found


def drawn(analysis, kind="volatility"):
    chart = fans.chart(answers(analysis, kind), kind)
    return {trace.uid: np.asarray(trace.y) for trace in chart.figure.data if trace.uid}


def run_script(analysis):
    exec(script.script(topics.load(saved.save(analysis))), found := {})
    return found


def test_the_first_sentence_compares_the_models():
    names = ["gjr", "garch", "egarch"]
    gjr, garch, egarch = (
        vc.fit(RETURNS, name).forecast(63, next_return=-5).volatility[63] * ANNUAL for name in names
    )
    assert fans.finding(answers(asking(*({"model": name} for name in names), what_if=-5.0))) == (
        f"If tomorrow is −5%, GJR(1,1) normal expects volatility of {gjr:.1f}% a year in 63 days, "
        f"against {garch:.1f}% for GARCH(1,1) normal and {egarch:.1f}% for EGARCH(1,1) normal."
    )


def check_frames(spec, kind, **settings):
    """Frames as the browser gets them, against the page drawn with the slider left at that value."""
    analysis, counts = asking(spec, horizon=9, paths=400, **settings), {}
    for motion in frames.motions(answers(analysis, kind), kind):
        sent = json.loads(to_json(motion.frames()))
        counts[motion.slider] = len(sent)
        for frame in sent[:: max(len(sent) // 4, 1)]:
            moved = replace(analysis, settings=analysis.settings | {motion.slider: frame["value"]})
            found = answers(moved, kind)
            figure = fans.chart(found, kind).figure
            assert frame["finding"] == fans.finding(found, kind)
            assert frame["titles"] == [each.text for each in figure.layout.annotations]
            served = {trace.uid: dict(zip(trace.x, trace.y, strict=True)) for trace in figure.data}
            [lines] = frame["lines"] or sent[-1]["lines"]
            for uid, values in lines["y"].items():
                points = list(zip(lines["x"], values[: frame["count"]], strict=False))
                assert bool(points) == bool(served[uid])
                assert not points or points[-1][0] == max(served[uid])
                assert [y for _, y in points] == pytest.approx([served[uid][x] for x, _ in points], rel=1e-9)
    return counts


@pytest.mark.parametrize(
    ("spec", "kind", "settings"),
    [
        ({"model": "gjr", "dist": "t", "ar": 1}, "volatility", {"what_if": -3.0}),
        ({"model": "egarch"}, "volatility", {"as_of": LEHMAN}),
        ({"model": "egarch", "dist": "t"}, "volatility", {"draws": "residuals"}),
        ({"model": "tgarch", "dist": "skewt"}, "volatility", {}),
        ({}, "price", {}),
    ],
    ids=str,
)
def test_frames_are_what_the_page_shows_on_release(spec, kind, settings):
    assert check_frames(spec, kind, **settings) == {"forecast.what_if": 41, "forecast.horizon": 126}


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_frames_of_every_model(model):
    assert check_frames({"model": model, "dist": "t"}, "volatility", what_if=2.0)["forecast.horizon"]


def test_the_usual_models_need_few_simulations_for_their_frames(monkeypatch):
    found = answers(asking({}, {"model": "gjr"}, {"model": "egarch"}))
    original, full = vc.Fit.forecast, []

    def counted(self, *arguments, **options):
        full.append("paths" not in options)
        return original(self, *arguments, **options)

    monkeypatch.setattr(vc.Fit, "forecast", counted)
    assert [len(motion.frames()) for motion in frames.motions(found, "volatility")] == [41, 126]
    assert sum(full) == 3 * (3 + 1)


def test_a_past_day_is_forecast_from_the_data_up_to_it_and_compared_with_what_happened():
    analysis = asking({"model": "gjr"}, as_of=LEHMAN, horizon=20)
    fit, later = vc.fit(RETURNS[:LEHMAN], "gjr"), RETURNS["2008-09-15":].iloc[:20]
    lines, right = drawn(analysis), fit.forecast(20)
    assert lines["0 forecast"][1:] == pytest.approx(right.volatility.to_numpy() * ANNUAL, rel=1e-12)
    assert lines["0 0.5"][1:] == pytest.approx(right.volatility_fan[0.5].to_numpy() * ANNUAL, rel=1e-12)
    assert lines["0 outcome"][1:] == pytest.approx(fit.apply(RETURNS).volatility[later.index] * ANNUAL)
    assert drawn(analysis, "return")["0 outcome"][1:] == pytest.approx(later.cumsum())
    assert drawn(analysis, "price")["0 outcome"][1:] == pytest.approx(analysis.selection.prices[later.index])
    assert fans.finding(answers(analysis)).startswith("As of 2008-09-12, GJR")
    assert run_script(analysis)["forecast"].volatility.equals(right.volatility)


def test_nothing_after_the_past_day_leaks_in():
    data = vc.combine([vc.example("sp500"), vc.example("nasdaq")])
    table = data.table.copy()
    table.loc["2008-09-13":] **= 1.01  # Every later price and return is different.
    specs = {"model": "gjr", "ar": 1}, {"regressors": ["NASDAQ"]}
    real, altered = (
        asking(*specs, source=Source(each), as_of=LEHMAN, horizon=10, what_if=-2.0, paths=500)
        for each in (data, replace(data, table=table))
    )
    for kind in ("volatility", "return", "price"):
        one, other = drawn(real, kind), drawn(altered, kind)
        assert {uid for uid in one if not np.array_equal(one[uid], other[uid])} == {"0 outcome", "1 outcome"}
    assert risk.risk_table(answers(real)).frame.equals(risk.risk_table(answers(altered)).frame)


def test_a_day_with_too_little_before_it_says_so():
    [problem] = models(Results(asking(as_of="1999-01-12")))[1].values()
    assert "up to 1999-01-12: Too few observations" in str(problem)


def test_one_return_with_a_decimal_comma_is_not_taken_for_two():
    with pytest.raises(vc.InputError, match="decimal mark"):
        question.typed_returns("-1,5")
    assert question.typed_returns("-1,-5") == [-1, -5]


@pytest.mark.parametrize("text", ["-4, 2, -6.5", "-4,2,-6.5", "−4% +2 %; -6.5%", "-4\n2\n-6.5\n"])
def test_typed_returns(text):
    analysis = asking(suppose="typed", typed=text, horizon=5)
    right = vc.fit(RETURNS).forecast(5, scenario=[-4, 2, -6.5]).volatility
    assert drawn(analysis)["0 forecast"][1:] == pytest.approx(right.to_numpy() * ANNUAL)
    assert question.supposing(analysis) == "if the next 3 days are −4%, +2%, −6.5%"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-4, x", "“x” is not"),
        ("nan", "within"),
        ("1e9", "within"),
        ("-1,5 2", "decimal"),
        ("1 " * 501, "501"),
    ],
    ids=lambda text: text[:9],
)
def test_a_bad_scenario_is_explained_and_not_used(text, words):
    analysis = asking(suppose="typed", typed=text)
    assert words in question.scenario_problem(analysis)
    assert not question.supposed(analysis)


def test_an_episode_is_replayed_with_its_regressors():
    data = vc.combine([vc.example("sp500"), vc.example("nasdaq")])
    settings = {"suppose": "replay", "replay__from": "2008-09-13", "replay__for": 3, "horizon": 5}
    analysis = asking({"regressors": ["NASDAQ"]}, source=Source(data), **settings)
    table = data.aligned_returns(["S&P 500", "NASDAQ"])
    episode, market = table["2008-09-15":"2008-09-17"], table["NASDAQ"]
    right = vc.fit(table["S&P 500"], vc.Spec(regressors=["NASDAQ"]), regressors=table[["NASDAQ"]]).forecast(
        5, scenario=episode["S&P 500"], regressors={"NASDAQ": [*episode["NASDAQ"], *[market.mean()] * 2]}
    )
    assert drawn(analysis)["0 forecast"][1:] == pytest.approx(right.volatility.to_numpy() * ANNUAL)
    assert "a replay of 3 days from 2008-09-15" in fans.finding(answers(analysis))
    assert (
        question.replay_start(asking()) == "2008-09-29"
    )  # The S&P 500's worst ten days ended on 10 October.
    assert "nothing to replay" in question.scenario_problem(
        asking(suppose="replay", replay__from="2030-01-01")
    )


def test_risk_in_money_with_estimation_error_reaches_the_table_and_the_script(capsys):
    held = {"risk__level": 2.5, "risk__side": "short", "risk__position": 1e6}
    analysis = asking(horizon=10, estimation_error=True, paths=1000, **held)
    right = vc.fit(RETURNS).forecast(10, paths=1000, estimation_error=True)
    var, es = right.risk(0.025, side="short", position=1e6)
    assert list(risk.risk_table(answers(analysis)).frame.iloc[-1]) == ["10 days", "2.5%", var, es]
    assert drawn(analysis)["0 0.975"][1] > drawn(analysis)["0 0.025"][1]
    run_script(analysis)
    assert f"Over 10, at 2.5%: VaR {var:.2f}, ES {es:.2f}" in capsys.readouterr().out


def test_the_downloaded_paths_are_the_librarys():
    [model] = answers(asking(horizon=4, paths=200, what_if=-5.0))
    right = vc.fit(RETURNS).forecast(4, paths=200, next_return=-5)
    assert np.array_equal(risk.paths_table(model, "return").frame.iloc[:, 1:], right.return_paths.T)
    assert len(risk.path_charts(model)[1].figure.data) == 20


@pytest.mark.parametrize("junk", [[1], {"a": 1}, "soon", 1e300, 10**30, True])
def test_impossible_saved_values_are_ignored(junk):
    for source in (example("sp500"), example("dem2gbp")):
        analysis = asking(source=source, as_of=junk, replay__from=junk, suppose="replay", paths=100)
        assert fans.finding(answers(analysis)).startswith("After a replay of 10")
    assert forecast.horizon(asking(suppose="typed", typed=junk)) == 63


def test_news_impact_compares_from_one_start_unless_the_file_says_otherwise():
    analysis = asking({}, {"model": "gjr"})
    fits = Results(analysis).fits()[0]
    _, omega, alpha, gamma, beta = fits[1].params
    rise = omega + alpha * 2.41**2 + beta * 1.204**2
    assert news_impact.finding(analysis, fits) == (
        f"In GJR(1,1) normal, a 2.41% fall leaves tomorrow's variance {gamma * 2.41**2 / rise:.0%} higher "
        "than a 2.41% rise does; in GARCH(1,1) normal, no higher."
    )
    frame = next(each for each in news_impact.motion(analysis, fits).frames() if each.value == 2)
    assert frame.lines[0].y["1 marks"] == pytest.approx([rise + gamma * 2.41**2, rise])
    own = topics.load(saved.save(replace(analysis, settings={"impact.same_start": False})))
    assert "long-run level" in news_impact.table(Results(own), fits).note


def test_a_backtest_of_summed_returns_on_a_short_position_is_saved_shown_and_scripted():
    settings = {"backtest.cumulative": True, "backtest.side": "short", "backtest.span.horizon": 10}
    analysis = replace(asking(), settings=settings | {"backtest.once": True, "backtest.span.test": 60})
    analysis = replace(analysis, runs={"backtest": backtest.request(analysis, [vc.Spec()])})
    results = Results(topics.load(saved.save(analysis)))
    run = results.run(backtest.RUN)
    sums = -RETURNS.rolling(10).sum().iloc[-60:]
    pd.testing.assert_series_equal(run.forecasts("ewma")["realized"], sums, check_names=False)
    assert "overlap" in backtest.risk.coverage_table(run, 0.01).note
    line = next(backtest.accuracy.view(results, run)).figure.data[1].y
    assert line == pytest.approx((run.variances.iloc[:, 0] / 10 * 252) ** 0.5)
    assert run_script(analysis)["backtest"].coverage(0.05).equals(run.coverage(0.05))
