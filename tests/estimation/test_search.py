"""The search on awkward samples: it ends, it repeats, and its cost follows the sample's size."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import volcore as vc
from tests.references import fitted, measure_of, returns
from volcore.distributions import FAMILIES
from volcore.estimation import optimiser
from volcore.estimation.ascent import nearest_allowed
from volcore.estimation.likelihood import Likelihood
from volcore.models import MODELS


@pytest.fixture
def evaluations(monkeypatch):
    """The likelihoods that have been evaluated, each of which keeps its count."""
    seen, at = set(), Likelihood.at
    monkeypatch.setattr(Likelihood, "at", lambda self, params: seen.add(self) or at(self, params))
    return seen


def awkward(rng):
    n = int(rng.choice([30, 45, 120, 400]))
    noise, t = rng.standard_t(rng.choice([0.7, 2, 30]), n), np.arange(n)
    kinds = [
        noise,
        noise * (rng.random(n) < rng.choice([0.03, 0.4])),
        np.round(noise),
        np.where(t == rng.integers(n), 10.0 ** rng.integers(2, 14), noise),
        np.where(t > n // 2, 0.005 + 1e-9 * noise, noise),
        noise * 10.0 ** (t * rng.choice([-12, 12]) / n),
        np.cumsum(np.abs(noise)),
        (-1.0) ** t,
        1e6 + noise,
        1.0 * (t == rng.integers(n)),
    ]
    return kinds[rng.integers(len(kinds))] * 10.0 ** rng.integers(-25, 25)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))]
)
@pytest.mark.parametrize("model", list(MODELS))
def test_any_finite_series_gives_a_fit_or_an_input_error(model, seed):
    rng = np.random.default_rng([seed, *model.encode()])
    means = [{}, {}, {"mean": "zero"}, {"ar": 1, "ma": 1}, {"in_mean": "variance"}, {"startup": "laurent"}]
    dist = str(rng.choice(MODELS[model].distributions or ["t", "t", *FAMILIES]))
    try:
        sample, spec = awkward(rng), vc.Spec(model, dist=dist, **means[rng.integers(len(means))])
        fit = vc.fit(sample, spec, measure=measure_of(sample))
        assert fit.status in str(fit)
        assert fit.warnings or fit.status == "converged"
        if fit.status != "failed":
            assert np.isfinite([fit.loglik, *fit.params, *fit.volatility]).all()
            assert np.isfinite(fit.forecast(3, paths=100).volatility).all()
    except vc.InputError:
        pass


@pytest.mark.parametrize("model", ["garch", "gjr", "tgarch", "aparch"])
def test_a_collapse_is_recognised_early(model, evaluations):
    thin = returns("dax")[:1000] * (np.arange(1000) % 20 > 11)
    assert vc.fit(thin, vc.Spec(model, dist="t")).warnings[0].code == "collapsed"
    assert sum(each.evaluations for each in evaluations) < 600


def test_the_search_keeps_to_its_budget_and_repeats(evaluations):
    year, spec = vc.example("sp500").returns()["2006"], vc.Spec("egarch", dist="t", in_mean="variance")
    first = vc.fit(year, spec)
    assert max(each.evaluations for each in evaluations) < 1.5 * optimiser.BUDGET
    assert vc.fit(year, spec).params.equals(first.params)


@pytest.mark.parametrize("model", ["garch", "egarch"])
@pytest.mark.slow
def test_one_great_shock_does_not_slow_the_climb_to_the_tails(model, evaluations):
    path, spec, counts = vc.simulate("garch", {}, 110_000), vc.Spec(model, dist="t"), []
    for sample in (path.returns, path.returns.mask(path.returns.index == 80_000, -12.5 * path.volatility)):
        evaluations.clear()
        assert vc.fit(sample, spec).params["nu"] > 30
        counts.append(sum(each.evaluations for each in evaluations))
    assert counts[1] <= 1.5 * counts[0]  # Ten times the rows may cost fifteen times as much.


def test_one_great_shock_in_a_long_sample_needs_no_further_starts(evaluations):
    path = vc.simulate("garch", {}, 60_000)
    shocked = path.returns.mask(path.returns.index == 30_000, -14 * path.volatility)
    assert vc.fit(shocked).params["beta[1]"] == pytest.approx(0.88, abs=0.02)
    assert sum(each.evaluations for each in evaluations) < 25


@pytest.mark.slow
def test_the_best_cusp_is_found_whatever_the_unit():
    sample = vc.simulate("aparch", {"delta": 0.4, "omega": 0.1, "alpha[1]": 0.2, "beta[1]": 0.7}, 300).returns
    spec = vc.Spec("aparch", fixed={"delta": 0.3})
    fit, near = vc.fit(sample, spec), sample[(sample - sample.mean()).abs() < 0.08 * sample.std()]
    profile = [vc.fit(sample, spec.changed(fixed={"delta": 0.3, "mu": mu})).loglik for mu in near]
    assert fit.loglik >= max(profile) - 0.01
    assert fit.apply(sample).loglik == pytest.approx(fit.loglik, abs=1e-8)
    assert_allclose(vc.fit(sample / 100, spec).volatility * 100, fit.volatility, rtol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_step_within_limits_is_scipys(seed):
    rng = np.random.default_rng(seed)
    wanted, rows, slack = 3 * rng.normal(size=4), rng.normal(size=(7, 4)), rng.random(7)
    limits = {"type": "ineq", "fun": lambda move: rows @ move + slack}
    theirs = minimize(lambda move: np.sum((move - wanted) ** 2), np.zeros(4), constraints=limits, tol=1e-12)
    assert_allclose(nearest_allowed(wanted, rows, slack)[0], theirs.x, atol=1e-5)


@pytest.mark.parametrize("model", ["aparch", "gjr", "tgarch"])
def test_laurents_start_up_against_a_plain_loop(model):
    def loglik(mu, omega, alpha, gamma, beta, delta=None):
        e = returns("dem2gbp").to_numpy() - mu
        if delta is None:
            delta = 2 if model == "gjr" else 1
            news = (alpha + gamma * (e < 0)) * np.abs(e) ** delta
        else:
            news = alpha * (np.abs(e) - gamma * e) ** delta
        state, states = np.mean(e * e) ** (delta / 2), []
        for each in [news.mean(), *news[:-1]]:
            states.append(state := omega + each + beta * state)
        variance = np.array(states) ** (2 / delta)
        return -np.sum(np.log(2 * np.pi * variance) + e * e / variance) / 2

    fit = fitted("dem2gbp", vc.Spec(model, startup="laurent"))
    assert fit.loglik == pytest.approx(loglik(*fit.params), abs=1e-7)
    moves = np.diag(fit.std_errors("classic") / 50)
    assert all(loglik(*(fit.params + move)) < fit.loglik + 1e-6 for move in [*moves, *-moves])
    assert fitted("dem2gbp", vc.Spec(startup="laurent")).loglik == pytest.approx(-1106.608, abs=1e-3)


def test_tails_at_the_edge_of_having_a_variance_are_not_called_usable():
    fit = vc.fit(np.random.default_rng(0).standard_t(1.3, 1500), vc.Spec(dist="t"))
    assert fit.params["nu"] == pytest.approx(2.05)
    assert "heavy_tails" in [caution.code for caution in fit.warnings]
    assert "usable" not in " ".join(fit.warnings)
