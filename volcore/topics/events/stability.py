"""Are the parameters stable? The highlighted model, refitted to a moving window."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import volcore as vc
from volcore.analysis import Analysis, Results, Run, Selection, Setting
from volcore.charts.changes import estimate_chart
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.models import Spec
from volcore.stats.stability import nyblom
from volcore.studies.rolling_estimates import RollingEstimates, usual_window, window_ends
from volcore.studies.subsamples import SHORTEST_PERIOD
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Columns
from volcore.topics.common.text import Finding, Warnings, sentences
from volcore.topics.events.periods import model

WINDOW = Setting("events.window", "Window ({period}s)", step=50, tied_to_data=True)


def _rolling(chosen: Selection, specs: list[Spec], window: int, **how: Any) -> RollingEstimates:
    if len(specs) != 1:
        raise InputError("Rolling estimates are of one model.")
    return vc.rolling_estimates(spec=specs[0], window=window, **chosen.inputs(specs), **how)


ROLLING = Run("stability", _rolling, {"window": int})


def whole_fit(results: Results) -> Fit:
    return results.fit(model(results.analysis))


def window(whole: Fit) -> Setting:
    window_ends(whole.nobs)  # It refuses a sample that has no room for one.
    return WINDOW.given(default=usual_window(whole.nobs), limits=(SHORTEST_PERIOD, whole.nobs - 1))


def request(analysis: Analysis, whole: Fit) -> tuple[dict[str, Any], int]:
    """With the number of fits that it needs."""
    length, ends = window_ends(whole.nobs, analysis.setting(window(whole)))
    return {"specs": [whole.spec.choices()], "window": length}, len(ends) + 1


def finding(whole: Fit, rolling: RollingEstimates | None) -> Finding:
    test = nyblom(whole.diagnostics.scores)
    verdict = "drift" if test.rejected else "show no clear drift"
    stable = f"The parameters of {whole.spec} {verdict} (Nyblom's test, {test.p_text})."
    if isnan(test.p_value):
        stable = f"{whole.spec} has no free parameter that could drift."
    if rolling is None or rolling.whole.spec != whole.spec:
        return Finding(stable)
    low, high = rolling.estimates["persistence"].agg(["min", "max"])
    moves = f"From window to window, persistence ranges from {low:.3f} to {high:.3f}."
    return Finding(sentences(stable, moves * bool(high - low > 1e-6)))


def charts(results: Results, rolling: RollingEstimates) -> Blocks:
    whole, equations = rolling.whole, rolling.whole.process.equations
    colour = results.analysis.colours([whole.spec.label])[whole.spec.label]
    lasting = estimate_chart(rolling.band("persistence"), whole.persistence, "Persistence", colour, 300)
    yield Chart("rolling persistence", lasting)
    yield (
        f"Each point is {whole.spec} on the {results.units.span(rolling.window)} that end there. Windows "
        "overlap, so even constant parameters wander in slow waves, and leave the band now and then. An "
        "estimate on a bound has no band, and a window with no clear clustering has no persistence."
    )
    yield Warnings(rolling.warnings)
    small = []
    for name, symbol in zip(equations.names, equations.symbols, strict=True):
        if name not in equations.fixed:
            figure = estimate_chart(rolling.band(name), whole.params[name], symbol, colour, 200)
            small.append(Chart(f"rolling {name}", figure.update_layout(showlegend=False)))
    yield Columns([small[::2], small[1::2]])


def report(results: Results) -> Blocks:
    rolling = results.run(ROLLING)
    yield from (finding(rolling.whole, rolling), *charts(results, rolling))


def script(analysis: Analysis) -> Iterator[str]:
    if asked := analysis.runs.get(ROLLING.kind):
        first, (returns, named, *rest) = code.inputs(analysis.selection, asked["specs"], "specs")
        yield from code.section(
            "Stability of the parameters",
            *code.spec_list(asked["specs"]),
            *first,
            code.call("rolling = vc.rolling_estimates", returns, f"{named}[0]", repr(asked["window"]), *rest),
            "print(rolling, rolling.band('persistence'), sep='\\n')",
            "print(rolling.whole.diagnostics.tests.query('Test.str.contains(\"Nyblom\")').to_string())",
        )
