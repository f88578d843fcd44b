"""Which stylised facts the returns show, and the model that they suggest."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Setting, frozen
from volcore.charts.shapes import NORMAL, correlogram_chart, histogram_chart, qq_chart
from volcore.inputs import listed
from volcore.stats.pretests import Pretests
from volcore.topics.common import code
from volcore.topics.common.blocks import Appendix, Blocks, Chart, Columns, Sections
from volcore.topics.common.tables import Table, tests_table
from volcore.topics.common.text import Finding, Heading

_TRENDS = {"none": "None", "constant": "Constant", "trend": "Constant and trend"}
TREND = Setting("pretests.trend", "ADF terms", "constant", _TRENDS)
ADF_LAGS = Setting("pretests.adf_lags", "ADF lags", limits=(0, 100))
ARCH_LAGS = Setting("pretests.arch_lags", "ARCH-LM lags", 12, limits=(1, 100))
_ARMA_HINT = "ARCH-LM runs on the residuals of this ARMA. At (0, 0) those are the demeaned returns."
AR = Setting("pretests.ar", "AR order", 0, range(6), hint=_ARMA_HINT)
MA = Setting("pretests.ma", "MA order", 0, range(6))
_SERIES = {"returns": "Returns", "absolute": "Absolute returns", "squared": "Squared returns"}


def options(analysis: Analysis) -> dict[str, Any]:
    trend, adf_lags, arch_lags, ar, ma = map(analysis.setting, (TREND, ADF_LAGS, ARCH_LAGS, AR, MA))
    return {"trend": trend, "adf_lags": adf_lags, "arch_lags": arch_lags, "arma": (ar, ma)}


def compute(results: Results) -> Pretests:
    returns, prices, asked = results.selection.returns, results.selection.prices, options(results.analysis)
    return results.remember(("pretests", frozen(asked)), lambda: vc.pretests(returns, prices, **asked))


def finding(found: Pretests) -> Finding:
    stationary, *others = found.facts
    shown, absent = ([fact.name.lower() for fact in others if fact.found == side] for side in (True, False))
    opening = "The returns are stationary" if stationary.found else "The returns may not be stationary"
    parts = [opening, *([f"with {listed(shown, None)}"] if shown else [])]
    parts += [f"{'but' if shown else 'with'} no clear sign of {listed(absent, None, 'or')}"] if absent else []
    return Finding(", ".join(parts) + ".")


def shape(results: Results, found: Pretests) -> Blocks:
    returns, period = results.selection.returns, results.units.period
    normal = {"Normal of the same variance": (NORMAL, returns.mean(), returns.std())}
    histogram = Chart("histogram", histogram_chart(returns, f"Return (% a {period})", normal))
    yield Columns([[histogram], [Chart("QQ plot", qq_chart((returns - returns.mean()) / returns.std()))]])
    frame = pd.DataFrame({"Statistic": found.summary.index, "Value": found.summary.to_numpy()})
    yield Table("Descriptive statistics", frame, note=f"Of log returns, in percent a {period}.")


def autocorrelation(results: Results, found: Pretests) -> Blocks:
    for column, label in _SERIES.items():
        pair = [
            [Chart(f"{kind} of {column}", correlogram_chart({label: values[column]}, found.band, kind, 200))]
            for kind, values in (("ACF", found.acf), ("PACF", found.pacf))
        ]
        yield from (Heading(label), Columns(pair))
    yield "White noise stays between the dotted lines at 95% of lags."


def _report(results: Results) -> Blocks:
    found = compute(results)
    yield from (finding(found), found.reason)
    rows = [(fact.name, fact.found, fact.evidence) for fact in found.facts]
    yield Table("Stylised facts", pd.DataFrame(rows, columns=["Fact", "Found", "Evidence"]))
    yield from (*shape(results, found), tests_table("Tests", found.tests))
    pair = {_SERIES[column]: found.acf[column] for column in ("returns", "squared")}
    yield Chart("ACF", correlogram_chart(pair, found.band, "Autocorrelation"))
    yield Appendix(lambda: autocorrelation(results, found))


def sections(results: Results) -> Sections:
    yield "Pre-tests", _report(results)


def script(analysis: Analysis) -> Iterator[str]:
    prices = f"data.prices({analysis.selection.name!r})"
    run = code.call("pretests = vc.pretests", "returns", prices, **options(analysis))
    yield from code.section("Pre-tests", run, "print(pretests)")
