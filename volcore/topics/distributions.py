"""An error distribution against the normal."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from volcore.analysis import Analysis, Results, Setting
from volcore.charts.shapes import NORMAL, density_chart
from volcore.distributions import FAMILIES, ErrorDistribution
from volcore.models import Equations, Spec
from volcore.topics.common import code, parameters
from volcore.topics.common.blocks import Blocks, Chart, Columns, Sections
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, sentences

LEVELS = np.array([0.001, 0.01, 0.05, 0.95, 0.99, 0.999])
_OTHERS = {key: label for key, label in parameters.DIST_LABELS.items() if key != "normal"}
FAMILY = Setting("lab.distribution", "Distribution", "t", _OTHERS)
_SHAPES = "lab.shape"
KEYS = (FAMILY.key, _SHAPES)


def sliders(analysis: Analysis) -> dict[str, Setting]:
    return parameters.shape_sliders(analysis, _SHAPES, FAMILIES[analysis.setting(FAMILY)])


def chosen(analysis: Analysis) -> ErrorDistribution:
    shape = parameters.values(analysis, sliders(analysis))
    return Equations(Spec(dist=analysis.setting(FAMILY))).process(shape).dist


def finding(dist: ErrorDistribution) -> Finding:
    ours, normal = (-each.quantile(LEVELS[:1])[0] for each in (dist, NORMAL))
    return Finding(
        f"Under this {dist.family.label}, the worst period in 1,000 is a fall of {ours:.2f} standard "
        f"deviations. The normal says {normal:.2f}."
    )


def tails(dist: ErrorDistribution) -> Blocks:
    linear, log = (density_chart(dist, log) for log in (False, True))
    yield Columns([[Chart("density", linear)], [Chart("log density", log)]])
    rows = [[each.family.label, *each.quantile(LEVELS)] for each in (dist, NORMAL)]
    frame = pd.DataFrame(rows, columns=["Distribution", *(f"{100 * x:g}%" for x in LEVELS)])
    yield Table("Tail quantiles", frame, dict.fromkeys(frame, ".3f"), "In standard deviations.")


def _report(analysis: Analysis) -> Blocks:
    dist = chosen(analysis)
    shape = [f"{each.label} is {analysis.setting(each):.3g}." for each in sliders(analysis).values()]
    yield from (finding(dist), sentences(*shape), *tails(dist))


def sections(results: Results) -> Sections:
    yield "Lab: distribution", _report(results.analysis)


def script(analysis: Analysis) -> Iterator[str]:
    shape = list(parameters.values(analysis, sliders(analysis)).values())
    yield from code.section(
        "Lab: distribution",
        f"levels = {LEVELS.tolist()}",
        f"print(vc.distribution({analysis.setting(FAMILY)!r}).ppf(levels, {shape}))",
        "print(vc.distribution('normal').ppf(levels))",
    )
