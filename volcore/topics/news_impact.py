"""How today's shock moves the next period's variance, for every model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from volcore.analysis import Analysis, Results, Setting
from volcore.charts.responses import impact_chart, uid
from volcore.estimation import Fit
from volcore.inputs import listed
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Sections
from volcore.topics.common.motion import Frame, Lines, Motion
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, Notice
from volcore.topics.fit import measure_note

_SIZE = "Size of the shock, in standard deviations"
_SIZES = [quarters / 4 for quarters in range(1, 21)]
DEVIATIONS = Setting("impact.deviations", _SIZE, 2.0, limits=(_SIZES[0], _SIZES[-1]), step=0.25)
_START_HINT = "Hold earlier volatility at the sample's level, not at each model's own long-run level."
SAME_START = Setting("impact.same_start", "Same start for every model", True, hint=_START_HINT)
MOST_NAMED = 3  # models in one sentence


def deviations(analysis: Analysis) -> Setting:
    return DEVIATIONS.given(label=f"{_SIZE} (one is {analysis.selection.returns.std():.3g}%)")


def _design(analysis: Analysis) -> tuple[float, float | None]:
    """The size of the shock, and the earlier volatility: None leaves each model at its long-run level."""
    sd = analysis.selection.returns.std()
    shock = float(f"{analysis.setting(DEVIATIONS) * sd:.3g}")
    return shock, float(f"{sd:.4g}") if analysis.setting(SAME_START) else None


def _is_even(ratio: float) -> bool:
    return abs(ratio - 1) < 0.005


def _gap(ratio: float) -> str:
    return "no higher" if _is_even(ratio) else f"{abs(ratio - 1):,.0%} {'higher' if ratio > 1 else 'lower'}"


def finding(analysis: Analysis, fits: Sequence[Fit]) -> Finding:
    """A fall against a rise in each model, the most lopsided first."""
    (shock, earlier), ratios = _design(analysis), {}
    for fit in fits:
        fall, rise = fit.news_impact([-shock, shock], earlier)
        ratios[fit.spec.label] = fall / rise
    size, variance = f"{shock:.3g}%", f"{analysis.selection.units.next}'s variance"
    (first, most), *others = sorted(ratios.items(), key=lambda pair: -abs(np.log(pair[1])))
    if _is_even(most):
        where = listed(list(ratios)) if len(fits) <= MOST_NAMED else f"all {len(fits)} models"
        same = f"In {where}, a {size} fall and a {size} rise have the same effect on {variance}."
        if any(fit.process.model.asymmetric for fit in fits):
            return Finding(same)
        return Finding(f"{same} {'They are' if others else 'The model is'} symmetric by design.")
    opening = f"In {first}, a {size} fall leaves {variance} {_gap(most)} than a {size} rise does"
    if len(fits) > MOST_NAMED:
        name, least = others[-1]
        return Finding(f"{opening}. Of the {len(fits)} models, {name} is the most even: {_gap(least)}.")
    return Finding("; ".join([opening, *(f"in {name}, {_gap(ratio)}" for name, ratio in others)]) + ".")


def motion(analysis: Analysis, fits: Sequence[Fit]) -> Motion:
    """The marks on the curves, and the finding, at each position of the slider."""

    def frame(deviations: float) -> Frame:
        asked = replace(analysis, settings={**analysis.settings, DEVIATIONS.key: deviations})
        shock, earlier = _design(asked)
        pair = np.array([-shock, shock])
        marks = {uid(i, "marks"): fit.news_impact(pair, earlier).to_numpy() for i, fit in enumerate(fits)}
        return Frame(deviations, finding(asked, fits), [Lines(pair, marks)])

    basis = (analysis.setting(SAME_START), *(fit.spec for fit in fits))
    return Motion(DEVIATIONS.key, analysis.setting(DEVIATIONS), basis, lambda: [*map(frame, _SIZES)])


def uneven_starts(results: Results, fits: Sequence[Fit]) -> Blocks:
    """When the gap between curves says more about their long-run levels than about news."""
    low, high = (pick(fits, key=lambda fit: fit.typical_volatility) for pick in (min, max))
    least, most = (results.units.annual(fit.typical_volatility) for fit in (low, high))
    if most > 2 * least and not results.analysis.setting(SAME_START):
        yield Notice(
            f"{high.spec} starts from a long-run volatility of {most:,.1f}% a year, and {low.spec} from "
            f"{least:,.1f}%. To compare their shapes, switch on “{SAME_START.label}” under More."
        )


def curves(results: Results, fits: Sequence[Fit]) -> Chart:
    units, (shock, earlier) = results.units, _design(results.analysis)
    impacts = {fit.spec.label: partial(fit.news_impact, volatility=earlier) for fit in fits}
    reach = 5.1 * results.selection.returns.std()
    return Chart("news impact", impact_chart(impacts, results.analysis.colours(), reach, shock, units.period))


def table(results: Results, fits: Sequence[Fit]) -> Table:
    units, (shock, earlier), rows = results.units, _design(results.analysis), []
    for fit in fits:
        fall, rise = fit.news_impact([-shock, shock], earlier)
        rows.append(
            (fit.spec.label, fall, rise, fall / rise, units.annual(fall**0.5), units.annual(rise**0.5))
        )
    styles = {"Bad/good news ratio": ",.2f", "Fall (% a year)": ",.1f", "Rise (% a year)": ",.1f"}
    frame = pd.DataFrame(rows, columns=["Model", "After a fall (%²)", "After a rise (%²)", *styles])
    note = f"{units.next.capitalize()}'s variance, the ratio of the two, and each as annualised volatility."
    start = f"the sample's {earlier}% a {units.period}" if earlier else "each model's long-run level"
    note += f" Earlier volatility is at {start}."
    if any(fit.spec.variance_regressors for fit in fits):
        note += " The variance's regressors are at their sample means, and do not respond to the shock."
    if measured := measure_note(results.analysis, fits):
        note += f" {measured} Here it takes the value that the model expects with such a shock."
    return Table(f"After a shock of ±{shock:.3g}%", frame, styles, note)


def _report(results: Results, fits: Sequence[Fit]) -> Blocks:
    yield from (finding(results.analysis, fits), curves(results, fits), table(results, fits))


def sections(results: Results) -> Sections:
    if fits := results.fits()[0]:
        yield "News impact", _report(results, fits)


def script(analysis: Analysis) -> Iterator[str]:
    shock, earlier = _design(analysis)
    yield from code.each_fit(
        "News impact",
        f"fall, rise = fit.news_impact({[-shock, shock]}, {earlier})",
        'print(f"Variance after a fall {fall:.4g}, after a rise {rise:.4g}, ratio {fall / rise:.2f}")',
    )
