"""Many samples simulated and refitted, to see how the estimator behaves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Setting
from volcore.charts.drawing import literal
from volcore.charts.shapes import NORMAL, histogram_chart
from volcore.models import Equations, Spec
from volcore.studies.monte_carlo import MonteCarlo
from volcore.topics.common import code, parameters
from volcore.topics.common.blocks import Blocks, Chart, Columns, Sections
from volcore.topics.common.parameters import SEED
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, Record, Warnings
from volcore.wording import count

PREFIX = "lab.monte_carlo"
MODEL = Setting(f"{PREFIX}.model", "Model", "garch", parameters.MODEL_LABELS)
DIST = Setting(f"{PREFIX}.dist", "Simulate errors from")
FITTED = Setting(f"{PREFIX}.fitted", "Fit them as")
SIZES = Setting(f"{PREFIX}.sizes", "Sample sizes", [500, 1000], [100, 250, 500, 1000, 2500, 5000, 10_000])
REPLICATIONS = Setting(f"{PREFIX}.replications", "Replications", 1000, limits=(10, 100_000), step=100)
# The settings of the last experiment. It is no `Run`, because it outlasts a change of data.
LAST_RUN = Setting("lab.last_experiment")
PRESETS = {"garch": {"omega": 0.1, "alpha[1]": 0.3, "beta[1]": 0.4}}
_HEADINGS = {"parameter": "Parameter", "n": "Sample size", "true": "True", "mean": "Mean", "bias": "Bias"}
_HEADINGS |= {"mse": "MSE", "mae": "MAE"}
_HEADINGS |= {"coverage_robust": "Coverage, robust", "coverage_classic": "Coverage, classic"}


def _spec(analysis: Analysis) -> Spec:
    model = analysis.setting(MODEL)
    dist = analysis.setting(parameters.errors_for(DIST, model))
    return Spec(model, dist=dist, decay=None if model == "ewma" else Spec.decay)


def sliders(analysis: Analysis) -> dict[str, Setting]:
    return parameters.sliders(analysis, PREFIX, Equations(_spec(analysis)), PRESETS)


def request(analysis: Analysis) -> dict[str, Any]:
    """The keywords of `vc.monte_carlo`."""
    return {
        "spec": _spec(analysis),
        "params": parameters.values(analysis, sliders(analysis)),
        "sizes": analysis.setting(SIZES),
        "replications": analysis.setting(REPLICATIONS),
        "fitted_dist": analysis.setting(parameters.errors_for(FITTED, analysis.setting(MODEL))),
        "seed": analysis.setting(SEED),
    }


def snapshot(analysis: Analysis) -> dict[str, Any]:
    """What `LAST_RUN` keeps."""
    return {key: value for key, value in analysis.settings.items() if key.startswith((PREFIX, SEED.key))}


def last_request(analysis: Analysis) -> dict[str, Any] | None:
    kept = analysis.setting(LAST_RUN)
    return request(replace(analysis, settings=kept)) if isinstance(kept, dict) else None


def _symbols(run: MonteCarlo) -> dict[str, str]:
    equations = Equations(run.spec)
    return dict(zip(equations.names, equations.symbols, strict=True))


def finding(run: MonteCarlo) -> Finding:
    summary = run.summary.dropna(subset="mae")
    name = summary["mae"].idxmax()[0]
    rows = summary.loc[name]
    errors = " and ".join(f"{rows['mae'][n]:.3g} at n = {n:,}" for n in dict.fromkeys(rows.index[[0, -1]]))
    hardest = _symbols(run)[name]
    return Finding(f"The hardest parameter to pin down is {hardest}: its mean absolute error is {errors}.")


def shown(run: MonteCarlo) -> Setting | None:
    """The parameter to draw. None if every estimate is the same."""
    varying = {name: symbol for name, symbol in _symbols(run).items() if run.estimates[name].std() > 1e-12}
    return Setting(f"{PREFIX}.shown", "Histograms of", list(varying)[-1], varying) if varying else None


def _histograms(run: MonteCarlo, name: str) -> Columns:
    shared_range, charts = [run.estimates[name].min(), run.estimates[name].max()], []
    for n, estimates in run.estimates[name].groupby("n"):
        centre, spread = run.truth[name], run.std_errors["robust"][name].loc[n].median()
        limit = {"Normal limit": (NORMAL, centre, spread)} if spread > 0 and pd.notna(centre) else {}
        figure = histogram_chart(estimates, f"{literal(_symbols(run)[name])} at n = {n:,}", limit, 260)
        charts.append(Chart(f"estimates at {n}", figure.update_xaxes(range=shared_range)))
    return Columns([charts[i::2] for i in range(min(len(charts), 2))])


def outcome(analysis: Analysis, run: MonteCarlo) -> Blocks:
    yield Warnings(run.cautions)
    if parameter := shown(run):
        yield _histograms(run, analysis.setting(parameter))
    frame = run.summary.rename(index=_symbols(run), level=0).reset_index().rename(columns=_HEADINGS)
    styles = dict.fromkeys(["Mean", "Bias", "MSE", "MAE"], ",.4f") | dict.fromkeys(frame.columns[-2:], ".1%")
    failed, bound = (run.counts[status].sum() for status in ("failed", "boundary"))
    note = (
        f"{run.spec} was fitted {run.counts.sum().sum():,} times: {count(failed, 'fit')} failed and are left "
        f"out, and {bound:,} ended on a bound. Coverage is of 95% intervals, where there is one."
    )
    yield Table("Estimates against the truth", frame, styles, note, latex=True)
    yield Table("Fits by outcome", headed(run.counts.rename(columns=str.capitalize), "Sample size"))


def _report(results: Results, asked: dict[str, Any]) -> Blocks:
    yield Record("Monte Carlo seed", asked["seed"])
    done = results.finished.get(LAST_RUN.key)
    run = done or vc.monte_carlo(**asked, progress=results.watch, workers=results.workers)
    yield from (finding(run), f"Returns are simulated from {asked['spec']}.", *outcome(results.analysis, run))


def sections(results: Results) -> Sections:
    if asked := last_request(results.analysis):
        yield "Lab: Monte Carlo", _report(results, asked)


def script(analysis: Analysis) -> Iterator[str]:
    if asked := last_request(analysis):
        spec = code.spec(asked.pop("spec").choices())
        yield from code.section(
            "Lab: Monte Carlo", code.call("experiment = vc.monte_carlo", spec, **asked), "print(experiment)"
        )
