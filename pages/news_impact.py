"""How today's shock moves the next period's variance, for every model on the shelf."""

import streamlit as st

from pages.common import controls, helps, picker, show, state
from volcore.charts.responses import impact_chart
from volcore.estimation import Fit
from volcore.summaries.model import impact_curves, impact_finding, impact_table, uneven_starts


@show.fragment
def _curves(fits: list[Fit]) -> None:
    analysis, chosen = state.analysis(), state.selection()
    featured = next((fit for fit in fits if fit.spec == analysis.model), fits[0])
    shock, earlier = analysis.shock, analysis.earlier_volatility
    show.finding(impact_finding(featured, shock, chosen.units, earlier))
    size, start = st.columns([2, 1], gap="medium", vertical_alignment="center")
    with size:
        label = f"Size of the shock, in standard deviations (one is {chosen.returns.std():.3g}%)"
        controls.number(label, "impact.deviations", 0.25, 5.0, slider=True, step=0.25, format="%.2fσ")
    with start:
        hint = "Hold earlier volatility at the sample's level, not at each model's own long-run level."
        controls.toggle("Same start for every model", "impact.same_start", help=hint)
    with st.empty():
        if not earlier and (uneven := uneven_starts(fits, chosen.units)):
            show.info(f"{uneven} To compare their shapes, switch on “Same start for every model”.")
    curves, reach = impact_curves(fits, earlier), 5.1 * chosen.returns.std()
    show.chart(impact_chart(curves, analysis.colours(), reach, shock, chosen.units.period), "news impact")
    show.table(impact_table(fits, shock, chosen.units, earlier))


def render() -> None:
    fits, problems = picker.shelf_fits()
    if fits:
        _curves(fits)
        picker.cautions(fits[-1])
    show.warnings(problems)
    st.caption("The chart shows the shelf and this model. Keep it, then try another, to add a curve.")
    picker.picker()
    show.explainer(helps.NEWS_IMPACT)
    show.next_step("forecast", "Next: forecast")


if __name__ == "__main__":
    import app

    app.main()
