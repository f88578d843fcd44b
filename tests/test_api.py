"""What has been released must keep working. Add to these lists; never remove or reorder."""

import inspect
import re
import subprocess
import sys

import pytest

import app
import volcore as vc
from volcore.home import HOME

# Arguments in order; a star marks those that are keywords only.
RELEASED = {
    "example": "key",
    "read": "source *name **overrides",
    "combine": "datasets name",
    "pretests": "returns prices *trend *adf_lags *arch_lags *arma",
    "distribution": "name seed",
    "Spec": "model p q dist ar ma in_mean *mean *regressors *threshold *decay *stationary *startup",
    "fit": "returns spec *regressors",
    "grid": "models dists orders means",
    "compare": "returns specs workers *criterion *regressors *progress *max_fits",
    "compare_panel": "returns specs workers *criterion *progress *max_fits",
    "backtest": "returns specs test refit workers *window *horizon *levels "
    "*high_low *regressors *seed *progress *max_fits",
    "realized_volatility": "returns period",
    "realized_table": "returns period",
    "period_volatility": "volatility period",
    "range_volatility": "ohlc period",
    "arma_study": "returns period *progress",
    "covariance": "stock_returns index_returns model *ar *next_period",
    "portfolio_study": "stock_returns index_returns *ar *models *progress",
    "simulate": "spec params n seed",
    "monte_carlo": "spec params sizes replications workers *fitted_dist *seed *progress *max_fits",
}
ADDRESSES = "data pretests fit news_impact forecast compare backtest realized portfolio lab"


@pytest.mark.parametrize("name", RELEASED)
def test_released_arguments_are_still_taken(name):
    taken, released = list(inspect.signature(getattr(vc, name)).parameters), RELEASED[name].split()
    positional = [argument for argument in released if not argument.startswith("*")]
    assert taken[: len(positional)] == positional
    assert {argument.lstrip("*") for argument in released} <= set(taken)


def test_released_page_addresses_are_still_served():
    assert set(ADDRESSES.split()) <= {page for section in app.MENU.values() for page in section}


@pytest.mark.parametrize(
    ("code", "absent"),
    [("import app, pages.data", "arch"), ("import volcore as vc; vc.backtest, vc.pretests", "streamlit")],
)
def test_heavy_modules_load_only_where_needed(code, absent):
    check = f"{code}; import sys; sys.exit({absent!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=HOME).returncode == 0


def test_an_unknown_name_is_refused_and_the_rest_are_listed():
    assert not hasattr(vc, "nope")
    assert {*RELEASED, "InputError", "Dataset", "Fit", "Caution", "Remedy"} <= set(vc.__all__) == set(dir(vc))


@pytest.mark.slow
def test_a_type_checker_sees_the_real_types(tmp_path):
    program = ["import volcore as vc", "reveal_type(vc.fit([0.1]))", "vc.nope", "vc.example(1)"]
    program += [f"vc.{name}" for name in vc.__all__]
    (path := tmp_path / "program.py").write_text("\n".join(program))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", path]
    report = subprocess.run(command, cwd=HOME, capture_output=True, text=True).stdout
    assert re.search(r'Revealed type is "volcore\.[\w.]+\.Fit"', report), report
    assert re.findall(r":(\d+): error: .*\[(.+)\]", report) == [("3", "attr-defined"), ("4", "arg-type")]
