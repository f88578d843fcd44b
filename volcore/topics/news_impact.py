"""How today's shock moves the next period's variance, for every model on the shelf."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import pandas as pd

from volcore.analysis import Analysis, Results, Setting
from volcore.charts.responses import impact_chart
from volcore.estimation import Fit
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Sections
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, Notice

_SIZE = "Size of the shock, in standard deviations"
DEVIATIONS = Setting("impact.deviations", _SIZE, 2.0, limits=(0.25, 5.0), step=0.25)
_START_HINT = "Hold earlier volatility at the sample's level, not at each model's own long-run level."
SAME_START = Setting("impact.same_start", "Same start for every model", False, hint=_START_HINT)


def deviations(analysis: Analysis) -> Setting:
    return DEVIATIONS.given(label=f"{_SIZE} (one is {analysis.selection.returns.std():.3g}%)")


def _design(analysis: Analysis) -> tuple[float, float | None]:
    """The size of the shock, and the earlier volatility: None leaves each model at its long-run level."""
    sd = analysis.selection.returns.std()
    shock = float(f"{analysis.setting(DEVIATIONS) * sd:.3g}")
    return shock, float(f"{sd:.4g}") if analysis.setting(SAME_START) else None


def finding(results: Results, fit: Fit) -> Finding:
    shock, earlier = _design(results.analysis)
    fall, rise = fit.news_impact([-shock, shock], earlier)
    size, variance = f"{shock:.3g}%", f"{results.units.next}'s variance"
    if abs(fall / rise - 1) < 0.005:
        same = f"In {fit.spec}, a {size} fall and a {size} rise have the same effect on {variance}."
        return Finding(same + ("" if fit.process.model.asymmetric else " The model is symmetric by design."))
    gap = f"{abs(fall / rise - 1):,.0%} {'higher' if fall > rise else 'lower'}"
    return Finding(f"In {fit.spec}, a {size} fall leaves {variance} {gap} than a {size} rise does.")


def uneven_starts(results: Results, fits: Sequence[Fit]) -> Blocks:
    """When the gap between curves says more about their long-run levels than about news."""
    low, high = (pick(fits, key=lambda fit: fit.typical_volatility) for pick in (min, max))
    least, most = (results.units.annual(fit.typical_volatility) for fit in (low, high))
    if most > 2 * least and not results.analysis.setting(SAME_START):
        yield Notice(
            f"{high.spec} starts from a long-run volatility of {most:,.1f}% a year, and {low.spec} from "
            f"{least:,.1f}%. To compare their shapes, switch on “{SAME_START.label}”."
        )


def curves(results: Results, fits: Sequence[Fit]) -> Blocks:
    units, (shock, earlier) = results.units, _design(results.analysis)
    impacts = {fit.spec.label: partial(fit.news_impact, volatility=earlier) for fit in fits}
    reach = 5.1 * results.selection.returns.std()
    yield Chart("news impact", impact_chart(impacts, results.analysis.colours(), reach, shock, units.period))
    rows = []
    for label, impact in impacts.items():
        fall, rise = impact([-shock, shock])
        rows.append((label, fall, rise, fall / rise, units.annual(fall**0.5), units.annual(rise**0.5)))
    styles = {"Bad/good news ratio": ",.2f", "Fall (% a year)": ",.1f", "Rise (% a year)": ",.1f"}
    frame = pd.DataFrame(rows, columns=["Model", "After a fall (%²)", "After a rise (%²)", *styles])
    note = f"{units.next.capitalize()}'s variance, the ratio of the two, and each as annualised volatility."
    start = f"the sample's {earlier}% a {units.period}" if earlier else "each model's long-run level"
    note += f" Earlier volatility is at {start}."
    yield Table(f"After a shock of ±{shock:.3g}%", frame, styles, note)


def sections(results: Results) -> Sections:
    if fits := results.fits()[0]:
        yield "News impact", chain((finding(results, fit) for fit in fits), curves(results, fits))


def script(analysis: Analysis) -> Iterator[str]:
    shock, earlier = _design(analysis)
    yield from code.each_fit(
        "News impact",
        f"fall, rise = fit.news_impact({[-shock, shock]}, {earlier})",
        'print(f"Variance after a fall {fall:.4g}, after a rise {rise:.4g}, ratio {fall / rise:.2f}")',
    )
