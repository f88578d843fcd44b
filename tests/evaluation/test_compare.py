import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import volcore as vc
from tests.references import R, returns
from volcore.evaluation.nesting import null_on_boundary
from volcore.topics.compare import league_table

S = vc.Spec


def test_the_table_matches_rugarch_and_single_fits():
    specs = [S(), S("gjr", dist="t"), S(ar=1)]
    comparison = vc.compare(returns("nasdaq"), specs)
    theirs = [
        R["series"]["nasdaq"]["rugarch"][key] for key in ("sGARCH_norm", "gjrGARCH_std", "AR1_sGARCH_norm")
    ]
    table = comparison.table
    assert list(table.loglik) == [vc.fit(returns("nasdaq"), spec).loglik for spec in specs]
    assert list(table.bic / 5030) == pytest.approx([each["ic"]["bayes"] for each in theirs], abs=1e-4)
    assert (comparison.best.spec, table.distance.iloc[1], table["rank"].iloc[1]) == (specs[1], 0, 1)
    (test,) = comparison.likelihood_ratios.query("larger == @specs[2].label").itertuples()
    statistic = 2 * (theirs[2]["loglik"] - theirs[0]["loglik"])
    assert (test.df, test.on_boundary) == (1, False)
    assert test.p == pytest.approx(stats.chi2.sf(statistic, 1), rel=0.01)


def test_adjusted_r2_is_near_least_squares():
    market = returns("sp500").rename("market")
    table = vc.compare(returns("nasdaq"), [S("ewma", decay=0.999999)], regressors=market).table
    expected = sm.OLS(returns("nasdaq"), sm.add_constant(market)).fit().rsquared_adj
    assert table.adj_r2.iloc[0] == pytest.approx(expected, abs=1e-6)


def test_strong_asymmetry_and_fat_tails_are_picked():
    truth = {"omega": 0.05, "alpha[1]": 0.01, "gamma[1]": 0.25, "beta[1]": 0.82, "nu": 5}
    simulated = vc.simulate(S("gjr", dist="t"), truth, 4000).returns
    best = vc.compare(simulated, vc.grid(["arch", "garch", "gjr", "egarch"], ["normal", "t"])).best.spec
    assert (best.model, best.dist) == ("gjr", "t")


def test_a_failed_fit_is_a_marked_row_and_never_the_winner():
    comparison = vc.compare(returns("dax")[:60], [S("arch", p=30), S()])
    row = comparison.table.iloc[0]
    assert row.status == "failed"
    assert "Too few observations" in row.note
    assert row[["loglik", "bic", "rank"]].isna().all()
    assert comparison.best.spec == S()


@pytest.mark.parametrize(
    ("larger", "smaller", "on_boundary"),
    [
        (S("gjr", dist="skewt", ar=2), S(dist="t"), False),
        (S("aparch"), S(), False),
        (S(dist="ged"), S(), False),
        (S(), S(mean="zero"), False),
        (S(dist="t"), S(), True),
        (S(p=2), S(), True),
        (S(), S("arch"), True),
        (S("gjr"), S("ewma"), True),
        (S("egarch"), S(), None),
        (S("tgarch"), S(), None),
        (S(dist="skewt"), S(dist="ged"), None),
        (S(ar=2), S(ma=1), None),
    ],
    ids=str,
)
def test_nesting(larger, smaller, on_boundary):
    assert null_on_boundary(larger, smaller) is on_boundary


def test_a_grid_leaves_out_what_has_no_meaning():
    assert vc.grid(["arch", "betat_egarch"], ["normal", "t"], [(2, 1)]) == [
        S("arch", 2),
        S("arch", 2, dist="t"),
        S("betat_egarch", dist="t"),
    ]


def test_a_panel_has_a_winner_for_each_usable_series():
    series = {"nasdaq": returns("nasdaq"), "dem": returns("dem2gbp"), "short": returns("dax")[:10]}
    panel = vc.compare_panel(series, ["garch", "gjr"])
    # rugarch's log-likelihoods show asymmetry in the first and none in the second.
    assert panel.winners.model.to_dict() == {"nasdaq": "GJR", "dem": "GARCH"}
    assert panel.tally("dist").to_dict() == {"normal": 2}
    assert panel.pretests.n.to_dict() == {"nasdaq": 5030, "dem": 1974}
    assert "Too few" in panel.skipped["short"]


def test_too_many_fits_are_refused_with_their_number():
    with pytest.raises(vc.InputError, match="6,000 fits, and the limit is 5,000"):
        vc.compare_panel(dict.fromkeys(map(str, range(3000)), returns("dax")[:50]), ["garch", "gjr"])


def test_the_league_table_shows_the_checks_that_tell_models_apart():
    comparison = vc.compare(vc.example("sp500").returns(), ["arch", vc.Spec("gjr", dist="t")])
    league = league_table(comparison, False)
    assert comparison.table.diagnostics_pass.tolist() == [False, False]
    assert league.text()["Clustering left"].tolist() == ["No", "Yes"]
    assert (
        league.frame["Clustering p"][0]
        == comparison.best.diagnostics.results["weighted_ljung_box_squared_9"].p_value
    )
    assert "distribution" in league.note
    assert "distribution" not in " ".join(league.frame.get("Other checks failed", [])).lower()
    assert league.frame["Distribution p"].is_monotonic_decreasing


def test_the_league_table_gives_no_persistence_for_white_noise():
    comparison = vc.compare(np.random.default_rng(1).standard_normal(1000), ["garch"])
    row = league_table(comparison, False).frame.iloc[0]
    assert np.isnan(row["Persistence"])
    assert row["Note"] == "No clear clustering"


def test_the_first_releases_columns_keep_their_places():
    sample = vc.example("dem2gbp").returns()[:600]
    shared = [
        *("model", "order", "dist", "mean", "status", "k", "loglik", "aic", "bic", "shibata", "hannan_quinn"),
        *("adj_r2", "persistence", "diagnostics_pass", "note"),
    ]
    assert list(vc.compare(sample, ["garch"]).table)[:17] == [*shared, "distance", "rank"]
    winners = vc.compare_panel(sample.to_frame(), ["garch"]).winners
    assert list(winners)[:18] == ["spec", *shared, "lead", "failed"]
