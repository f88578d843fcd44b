"""Who gives surprises to whom, and how that has changed."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import volcore as vc
from volcore.analysis import Results, Setting
from volcore.charts.history import history_chart
from volcore.charts.markets import spillover_map
from volcore.errors import InputError
from volcore.studies.markets.margins import left_out
from volcore.studies.markets.spillovers import MAX_HORIZON, MAX_LAGS, Spillovers, fewest_rows
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart
from volcore.topics.common.tables import Table, free_heading, headed
from volcore.topics.common.text import Finding, Notice, Warnings, sentences
from volcore.topics.markets.panel import Panel, Work, obtain
from volcore.wording import count

SPILLED = Setting("markets.spill.of", "Of", "volatility", {"volatility": "Volatility", "returns": "Returns"})
LAGS = Setting("markets.spill.lags", "VAR lags", 1, limits=(1, MAX_LAGS))
STEPS = Setting("markets.spill.horizon", "Horizon", 10, limits=(1, MAX_HORIZON))
WINDOW = Setting("markets.spill.window", "Rolling window", tied_to_data=True)
USUAL_WINDOW, MOST_WINDOWS = 200, 250
EVEN = 0.5  # a net spillover too small to name, in percent
_STILL = "Without clear clustering, the fitted volatility has no surprises to share."


def window(panel: Panel) -> Setting:
    fewest, rows = fewest_rows(len(panel.names), panel.analysis.setting(LAGS)), panel.rows
    usual = max(min(USUAL_WINDOW, rows // 2), fewest)
    return WINDOW.given(default=usual, limits=(fewest, max(rows, fewest + 1)))


def _rolling_options(panel: Panel) -> dict[str, int]:
    length = panel.analysis.setting(window(panel))
    return {"window": length, "step": max((panel.rows - length) // MOST_WINDOWS, 1)}


def needs(panel: Panel) -> Work | None:
    """Volatilities are those of the correlations' margins."""
    return panel.dcc() if panel.analysis.setting(SPILLED) == "volatility" else None


def _key(panel: Panel) -> Hashable:
    source = needs(panel)
    return panel.key, panel.weekly, source and source.key, *map(panel.analysis.setting, (LAGS, STEPS))


def _remembered(results: Results, panel: Panel, series: Callable[[], Any]) -> Spillovers:
    lags, steps = map(panel.analysis.setting, (LAGS, STEPS))
    key, copies = ("spillovers", _key(panel)), len(panel.names)
    return results.remember(key, lambda: vc.spillovers(series(), lags, steps), copies, panel.selection)


def compute(results: Results, panel: Panel) -> tuple[Spillovers, str, Warnings]:
    """The table, a note on what it is of, and any doubts."""
    lags, steps = map(panel.analysis.setting, (LAGS, STEPS))
    method = f"From a VAR({lags}), {count(steps, panel.data.period)} ahead."
    if not (work := needs(panel)):
        found = _remembered(results, panel, lambda: panel.data)
        return found, sentences("Of log returns.", method, *found.notes), panel.warnings(found.warnings)
    fitted = obtain(results, panel, work)
    still = {name: _STILL for name, fit in fitted.margins.items() if not fit.persistence_identified}
    if len(fitted.margins) - len(still) < 2:
        raise InputError("Fewer than two markets show clear clustering of volatility. Choose Returns.")
    found = _remembered(results, panel, lambda: np.log(fitted.volatility.drop(columns=list(still))))
    relevant = [
        x for x in fitted.warnings if x.code not in ("no_clustering", "constant_correlation", "integrated")
    ]
    source = f"Of log volatility under {panel.analysis.model}, fitted once to the whole sample."
    warnings = panel.warnings([*relevant, *left_out(still), *found.warnings])
    return found, sentences(source, method, *fitted.notes), warnings


def finding(panel: Panel, found: Spillovers) -> Finding:
    what = "volatility" if panel.analysis.setting(SPILLED) == "volatility" else "return"
    total = f"{found.total:.1f}% of {what} surprises come from other markets."
    if found.net.abs().max() < EVEN:
        return Finding(f"{total} Each gives about as much as it receives.")
    return Finding(
        f"{total} On balance {found.net.idxmax()} gives the most, and {found.net.idxmin()} receives the most."
    )


def shares_map(found: Spillovers) -> Chart:
    return Chart("spillover map", spillover_map(found.table))


def rolling(results: Results, panel: Panel, found: Spillovers) -> Blocks:
    options = _rolling_options(panel)
    if options["window"] >= panel.rows:
        yield Notice("A rolling total needs a window shorter than the sample.")
        return
    key = _key(panel), *options.values()
    compute = partial(found.rolling, options["window"], options["step"])
    total = obtain(
        results, panel, Work("rolling total", key, lambda progress, workers: compute(workers, progress), 0)
    )
    title = f"Total over {count(options['window'], panel.data.period)} (%)"
    yield Chart("rolling spillover", history_chart(total.rename("Total spillover"), title, 340))


def table(found: Spillovers) -> Table:
    rows = pd.concat([found.table, pd.DataFrame({"To others": found.to_others, "Net": found.net}).T])
    frame = headed(rows, "Receiver")
    frame[free_heading("From others", frame)] = [*found.from_others, np.nan, np.nan]
    note = (
        "A row shares out one market's forecast-error variance, and sums to 100. Net is to less from, and "
        "the total is the mean of “From others”. Shares show association, not cause."
    )
    return Table(
        "Spillovers (%)", frame, dict.fromkeys(frame, ".1f"), note, latex=True, sortable=len(frame) > 10
    )


def script(panel: Panel) -> list[str]:
    lags, steps = map(panel.analysis.setting, (LAGS, STEPS))
    source = ["spilled = together"]
    if needs(panel):
        source = [
            f"fitted = {panel.dcc_code()}",
            "clustered = [name for name, each in fitted.margins.items() if each.persistence_identified]",
            "spilled = np.log(fitted.volatility[clustered])",
        ]
    return code.section(
        "Markets: spillovers",
        *source,
        code.call("spill = vc.spillovers", "spilled", lags=lags, horizon=steps),
        "print(spill)",
        f"print({code.call('spill.rolling', **_rolling_options(panel))}.describe())",
    )
