"""Error distributions against the normal."""

import numpy as np
import pandas as pd
import streamlit as st

from pages.common import controls, picker, show
from pages.common.lab.sliders import shape_sliders
from volcore.charts.drawing import BLUE
from volcore.charts.shapes import NORMAL, density_chart
from volcore.distributions import FAMILIES
from volcore.models import Equations, Spec
from volcore.summaries.table import Table

LEVELS = np.array([0.001, 0.01, 0.05, 0.95, 0.99, 0.999])


@show.fragment
def render() -> None:
    headline = st.container()
    sliders, charts = st.columns([1, 3], gap="medium")
    with sliders:
        options = {
            key: label for key, label in picker.DIST_LABELS.items() if FAMILIES[key] is not NORMAL.family
        }
        family = FAMILIES[controls.choice("Distribution", "lab.distribution", options, "t")]
        shape = shape_sliders("lab.shape", family)
        show.caption(family.summary, "Every one has mean 0 and variance 1, so only the shape differs.")
    dist = Equations(Spec(dist=family.key)).process(shape).dist
    ours, normal = dist.quantile(LEVELS), NORMAL.quantile(LEVELS)
    with headline:
        show.finding(
            f"Under this {family.label}, the worst period in 1,000 is a fall of {-ours[0]:.2f} "
            "standard deviations. "
            f"The normal says {-normal[0]:.2f}."
        )
    with charts:
        for column, log in zip(st.columns(2), (False, True), strict=True):
            with column:
                show.chart(
                    density_chart({family.label: dist}, {family.label: BLUE}, log),
                    "log density" if log else "density",
                )
        frame = pd.DataFrame(
            [[family.label, *ours], ["normal", *normal]],
            columns=["Distribution", *(f"{100 * x:g}%" for x in LEVELS)],
        )
        show.table(Table("Tail quantiles", frame, dict.fromkeys(frame, ".3f"), "In standard deviations."))
