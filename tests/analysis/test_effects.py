"""Events and derived columns in fits, forecasts, backtests and exports."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import volcore as vc
from tests.export.test_script import assert_matches_the_report, assert_printed
from volcore.analysis import Analysis, Results, Selection, Source
from volcore.analysis.selection import example
from volcore.export import contents, report, script, workbook
from volcore.topics import backtest, driver_choices, effects
from volcore.topics.forecast import assumptions, fans
from volcore.topics.forecast.outlook import models

VIX = example("sp500_vix")
FEAR, LATE = vc.Derived("fear", "VIX", "square"), vc.Event("late", "2018-10-01", "2019-01-04")
DRIVEN = Selection(VIX, events=(LATE,), derived=(FEAR,))
SPEC = vc.Spec("garch", variance_regressors=["fear", "late"])


def asking(settings=None, chosen=DRIVEN, spec=SPEC):
    return Results(Analysis(chosen, spec.choices(), settings={"forecast.horizon": 8} | (settings or {})))


def by_hand(fit, fear, late):
    """GARCH's expected volatility, in percent a year, for these future values."""
    p, found = fit.params, []
    news, variance = fit.residuals.iloc[-1] ** 2, fit.volatility.iloc[-1] ** 2
    for x, on in zip(fear, late, strict=True):
        variance = p["omega"] + p["alpha[1]"] * news + p["beta[1]"] * variance
        news = variance = variance + p["v[fear]"] * x + p["v[late]"] * on
        found.append((252 * variance) ** 0.5)
    return found


def test_a_planted_event_is_stated_with_its_interval_and_tested():
    returns = pd.Series(np.random.default_rng(1).normal(size=3000), name="r")
    returns.iloc[1000:1600] *= 1.5
    data = vc.read(returns.to_csv(index=False).encode(), kind="returns", unit="percent", compounding="log")
    spec = vc.Spec("arch", variance_regressors=["storm"])
    results = asking(chosen=Selection(Source(data), events=(vc.Event("storm", 1001, 1600),)), spec=spec)
    fit = results.fit(spec)
    words = effects.in_words(results, fit, "robust")
    pattern = r"Volatility was (\d+)% higher during “storm” \(95% interval \+(\d+)% to \+(\d+)%\)\."
    effect, low, high = map(int, re.fullmatch(pattern, words).groups())
    seen = returns.iloc[1000:1600].std() / returns.drop(range(1000, 1600)).std()
    edge = 1.96 * (1 / (2 * 600) + 1 / (2 * 2400)) ** 0.5  # of the log of a ratio of two normal sds
    assert [effect, low, high] == pytest.approx(100 * (seen * np.exp([0, -edge, edge]) - 1), abs=1.5)
    test, gain = (
        effects.ratio_test(results, fit, ["storm"]),
        2 * (fit.loglik - vc.fit(returns, "arch").loglik),
    )
    assert (test.statistic, test.p) == pytest.approx((gain, chi2.sf(gain, 1)), rel=1e-4)


def test_the_ratio_test_fits_its_null_on_the_same_returns():
    spec = vc.Spec(variance_regressors=["x"])
    results = asking(chosen=Selection(VIX, derived=(vc.Derived("x", "VIX", "square", 30),)), spec=spec)
    fit, null = results.fit(spec), vc.fit(VIX.data.returns().iloc[29:])
    assert effects.ratio_test(results, fit, ["x"]).statistic == pytest.approx(
        2 * (fit.loglik - null.loglik), abs=1e-3
    )


@pytest.mark.parametrize(
    ("chosen", "fear", "late", "words"),
    [
        ({}, [25.42**2] * 8, [1] * 4 + [0] * 4, "late is on for 4 of the 8 steps, as its dates say"),
        ({"fear": 40.0, "late": "on"}, [1600] * 8, [1] * 8, "the VIX is 40 at every step, as you chose"),
    ],
)
def test_a_forecast_uses_and_states_each_future_value(chosen, fear, late, words):
    analysis = asking().analysis
    results = asking({assumptions.setting(analysis, name).key: value for name, value in chosen.items()})
    (model,), _ = models(results)
    assert model.outlook("volatility", 8).volatility == pytest.approx(by_hand(model.fit, fear, late))
    assert words in fans.assumed([model])
    assert "fear" in fans.assumed([model])


def test_a_forecast_from_a_past_day_reads_no_later_value_of_the_column():
    (model,), _ = models(asking({"forecast.as_of": "2018-12-03"}))
    known = VIX.data.prices("VIX")["2018-12-03"] ** 2
    assert model.outlook("volatility", 8).volatility == pytest.approx(
        by_hand(model.fit, [known] * 8, [1] * 8)
    )
    assert f"That is VIX at {known**0.5:.2f}." in fans.assumed([model])


@pytest.mark.parametrize(("lag", "horizon"), [(0, 1), (1, 1), (1, 3), (2, 3)])
def test_a_backtest_never_reads_the_column_ahead_of_its_origin(lag, horizon):
    spec, driver = vc.Spec(variance_regressors=["fear"]), replace(FEAR, lag=lag)
    runs = []
    for data in (VIX.data, VIX.data.mend("VIX", "2018-12-14", None, 2.0)):
        inputs = vc.model_inputs(data, [spec], drivers=[driver])
        runs.append(vc.backtest(specs=[spec], test=25, refit=None, horizon=horizon, **inputs))
    one, other = (run.forecasts(spec)["volatility"] for run in runs)
    first_informed = one.index.get_loc("2018-12-14") + horizon
    assert one.iloc[:first_informed].equals(other.iloc[:first_informed])
    assert (one.iloc[first_informed:] != other.iloc[first_informed:]).any()


def test_a_drag_sets_each_kind_of_event():
    chosen, edges = Selection(VIX), ["2018-02-20 11:00:01.5", "2018-01-27 03:00"]
    for end, expected in (("2015", ("2018-01-29", "2018-02-20")), (None, ("2018-01-29", None))):
        assert driver_choices.dragged(chosen, vc.Event("x", "2014", end), edges) == vc.Event("x", *expected)
    worst = driver_choices.dragged(chosen, vc.Event("x", "2015-01-05", "2015-01-05"), edges)
    assert worst == vc.Event("x", "2018-02-05", "2018-02-05")
    rows = driver_choices.dragged(Selection(example("dax")), vc.Event("x", 5, 9), [99.2, 200.7])
    assert rows == vc.Event("x", 100, 200)


@pytest.mark.slow
@pytest.mark.parametrize("frequency", [None, "weekly"])
def test_exports_hold_the_drivers_and_their_names_stay_text(frequency, capsys):
    event, column = '=1+1 <img src=x> "a" $b$', "]{'\\ %s_*"
    chosen = Selection(VIX, frequency=frequency).with_drivers(
        [vc.Event(event, "2015-08-20", "2016-02-29"), replace(FEAR, name=column)]
    )
    spec = vc.Spec(regressors=[event, "January"], variance_regressors=[event, column])
    analysis = Analysis(chosen, spec.choices(), {0: {"model": "gjr"}}, {"backtest.span.test": 60})
    settings = analysis.settings | {assumptions.setting(analysis, column).key: 30.0}
    analysis = replace(analysis, settings=settings, runs={"backtest": backtest.request(analysis, [spec])})
    exec(script.script(analysis), {})
    output, results = capsys.readouterr().out, Results(analysis)
    assert_matches_the_report(analysis, output)
    fit = results.fit(spec)
    assert_printed(f"{effects.ratio_test(results, fit, [column]).statistic:.2f}", output)
    assert_printed(f"{abs(effects.effects(results, fit, 'robust')['effect'].iloc[0]):.2f}", output)
    sections = list(contents.sections(analysis, {}))
    page = report.report("S&P 500", sections).decode()
    assert "from 2015-08-20 to 2016-02-29" in page
    assert "likelihood ratio is" in page
    assert "<img src=x>" not in page
    with zipfile.ZipFile(io.BytesIO(workbook.workbook(sections))) as book:
        sheets = b"".join(book.read(name) for name in book.namelist())
    assert b"=1+1 &lt;img" in sheets
    assert b"<f>" not in sheets


def test_an_effect_that_only_stands_in_for_the_models_own_term_says_so():
    chosen = Selection(example("dem2gbp"), derived=(vc.Derived("echo", "DEM/GBP", "square"),))
    results = asking(chosen=chosen, spec=(spec := vc.Spec("gjr", dist="t", variance_regressors=["echo"])))
    assert "about as well without it" in effects.in_words(results, results.fit(spec), "robust")


def test_after_a_replay_a_column_rejoins_the_baseline_and_an_event_keeps_its_dates():
    replay = {"forecast.suppose": "replay", "forecast.replay.from": "2018-02-05", "forecast.replay.for": 2}
    (model,), _ = models(asking(replay))
    assert model.options(4)["regressors"] == {"fear": pytest.approx([17.31**2, 37.32**2, 25.42**2, 25.42**2])}


def test_a_logs_rise_is_stated_in_percent():
    chosen, spec = Selection(VIX, derived=(replace(FEAR, form="log"),)), vc.Spec(variance_regressors=["fear"])
    results, rise = asking(chosen=chosen, spec=spec), np.expm1(np.log(VIX.data.prices("VIX")[:-1]).std())
    assert f"rise of {rise:.0%} in VIX" in effects.in_words(results, results.fit(spec), "robust")


def test_a_columns_rise_is_stated_in_its_own_unit():
    results = asking(spec=(spec := vc.Spec(variance_regressors=["fear"])))
    squares = VIX.data.prices("VIX")[:-1] ** 2
    low, high = np.sqrt([squares.mean(), squares.mean() + squares.std(ddof=0)])
    assert f"in VIX from {low:.2f} to {high:.2f}" in effects.in_words(results, results.fit(spec), "robust")


@pytest.mark.parametrize(("model", "warned"), [("garch", True), ("arch", False)])
def test_an_events_interval_is_doubted_where_volatility_is_very_persistent(model, warned):
    chosen = Selection(example("sp500"), events=(vc.Event("crisis", "2008-09-15", "2009-06-30"),))
    results = asking(chosen=chosen, spec=(spec := vc.Spec(model, variance_regressors=["crisis"])))
    fit = results.fit(spec)
    assert (fit.persistence > 0.975) == warned
    assert ("often too narrow" in effects.in_words(results, fit, "robust")) == warned
