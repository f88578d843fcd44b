"""A path simulated from chosen parameters, on fixed random draws."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import volcore as vc
from volcore.analysis import Analysis, Results, Setting
from volcore.charts.drawing import BLUE, GREY
from volcore.charts.history import history_chart, volatility_chart
from volcore.charts.responses import impact_chart
from volcore.estimation import Fit
from volcore.models import Equations, Spec
from volcore.stats.shape import skewness_and_kurtosis
from volcore.studies.simulation import Simulation
from volcore.topics.common import code, parameters
from volcore.topics.common.blocks import Block, Blocks, Chart, Columns, Sections
from volcore.topics.common.parameters import SEED
from volcore.topics.common.text import Equation, Finding, Record
from volcore.topics.fit import acf_chart
from volcore.wording import formatted

LENGTH = 1500
PREFIX = "lab.playground"
KEYS = (PREFIX,)
MODEL = Setting(f"{PREFIX}.model", "Model", "garch", parameters.MODEL_LABELS)
DIST = Setting(f"{PREFIX}.dist", "Errors")
ORDER = Setting(f"{PREFIX}.order")  # of the fit that the user started from
# Further from a persistence of 1 than a fitted model is, so that a slider has room to move up.
PRESETS = {"garch": {"omega": 0.1, "alpha[1]": 0.15, "beta[1]": 0.75}}


def settings_from(fit: Fit) -> dict[str, Any]:
    spec, equations = fit.spec, fit.process.equations
    order = [spec.p, spec.q, spec.threshold, spec.model]
    found: dict[str, Any] = {MODEL.key: spec.model, DIST.key: spec.dist, ORDER.key: order}
    for part, names in ((spec.model, equations.model.names), (spec.dist, equations.family.names)):
        for end in ("", ".fitted"):
            found |= {f"{PREFIX}.{part}.{name}{end}": float(fit.params[name]) for name in names}
    return found


def _spec(analysis: Analysis) -> Spec:
    model = analysis.setting(MODEL)
    spec = Spec(model, dist=analysis.setting(parameters.errors_for(DIST, model)))
    match analysis.setting(ORDER):
        case [p, q, threshold, fitted_model] if fitted_model == model:
            return replace(spec, p=p, q=q, threshold=threshold)
    return spec


def sliders(analysis: Analysis) -> dict[str, Setting]:
    return parameters.sliders(analysis, PREFIX, Equations(_spec(analysis)), PRESETS)


def simulate(analysis: Analysis) -> Simulation:
    params = parameters.values(analysis, sliders(analysis))
    return vc.simulate(_spec(analysis), params, LENGTH, analysis.setting(SEED))


def finding(path: Simulation) -> Finding:
    kurtosis, noise = (skewness_and_kurtosis(each.to_numpy())[1] for each in (path.returns, path.white_noise))
    fading = "shocks never fade"
    if path.process.long_run_variance:
        fading = f"half a shock fades in {formatted(path.process.half_life, ',.1f')} periods"
    return Finding(
        f"Persistence is {path.process.persistence:.3f}, so {fading}. This path's kurtosis is "
        f"{kurtosis:,.1f}, against {noise:.1f} for white noise."
    )


def charts(path: Simulation) -> Columns:
    process, sd = path.process, path.returns.std()
    reach = 1.05 * max(path.returns.abs().max(), path.white_noise.abs().max())
    alike = {"height": 220, "margin_t": 5, "showlegend": False, "yaxis_range": [-reach, reach]}
    returns = volatility_chart(path.returns, path.volatility, BLUE, "period", {}).update_layout(**alike)
    noise = history_chart(path.white_noise, "% a period", colour=GREY).update_layout(**alike)
    squares = {"This model": path.returns**2, "White noise": path.white_noise**2}
    acf, label = acf_chart("simulated ACF", squares, "ACF of squares", 260), process.equations.spec.label
    curve = {label: lambda shocks: process.news_impact(shocks, process.long_run_variance or sd**2)}
    impact = Chart("simulated news impact", impact_chart(curve, {label: BLUE}, 4 * sd, height=260))
    left: list[Block] = ["This model's returns, and ± its volatility", Chart("simulated path", returns), acf]
    return Columns([left, ["White noise of equal variance", Chart("white noise", noise), impact]])


def _report(analysis: Analysis) -> Blocks:
    yield Record("Playground seed", analysis.setting(SEED))
    path = simulate(analysis)
    yield from (finding(path), f"{LENGTH:,} returns simulated from {_spec(analysis)}.")
    yield from (Equation(path.process.equation()), charts(path))


def sections(results: Results) -> Sections:
    yield "Lab: playground", _report(results.analysis)


def script(analysis: Analysis) -> Iterator[str]:
    spec, params = code.spec(_spec(analysis).choices()), parameters.values(analysis, sliders(analysis))
    yield "from scipy.stats import kurtosis"
    yield from code.section(
        "Lab: playground",
        f"path = vc.simulate({spec}, {params!r}, {LENGTH}, {analysis.setting(SEED)})",
        "print(path.process.persistence, path.process.half_life)",
        "print(kurtosis(path.returns, fisher=False), kurtosis(path.white_noise, fisher=False))",
    )
