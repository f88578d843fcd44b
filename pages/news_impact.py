"""How today's shock moves the next period's variance, for every model on the shelf."""

import streamlit as st

from pages.common import controls, helps, picker, show, state
from volcore.charts.responses import impact_chart
from volcore.estimation import Fit
from volcore.summaries.model import impact_finding, impact_table


@show.fragment
def _curves(fits: list[Fit]) -> None:
    analysis, chosen = state.analysis(), state.selection()
    featured = next((fit for fit in fits if fit.spec == analysis.model), fits[0])
    show.finding(impact_finding(featured, analysis.shock, chosen.units))
    label = f"Size of the shock, in standard deviations (one is {chosen.returns.std():.3g}%)"
    controls.number(label, "impact.deviations", 0.25, 5.0, slider=True, step=0.25, format="%.2fσ")
    curves = {fit.spec.label: fit.news_impact for fit in fits}
    reach = 5.1 * chosen.returns.std()
    show.chart(
        impact_chart(curves, analysis.colours(), reach, analysis.shock, chosen.units.period), "news impact"
    )
    show.table(impact_table(fits, analysis.shock, chosen.units))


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
