"""What an event or a column costs: its inputs, and the editor's whole answer, in plain fits."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import volcore as vc
from volcore.analysis import Analysis, Results, Selection
from volcore.analysis.drivers import Driver
from volcore.analysis.selection import example
from volcore.topics import effects

CASES: dict[str, Driver] = {
    "sp500": vc.Event("crisis", "2008-09-15", "2009-03-31"),
    "sp500_vix": vc.Derived("fear", "VIX", "square"),
}


def _seconds(work: Callable[[], Any]) -> float:
    """The median of five."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return sorted(times)[2]


def _answer(chosen: Selection, spec: vc.Spec) -> None:
    results = Results(Analysis(replace(chosen), spec.choices()))
    list(effects.report(results, results.fit(spec), "robust"))


def main() -> None:
    for key, driver in CASES.items():
        chosen = Selection(example(key)).with_drivers([driver])
        spec = vc.Spec("gjr", dist="t", variance_regressors=tuple(chosen.drivers))
        plain = _seconds(partial(vc.fit, chosen.returns, vc.Spec("gjr", dist="t")))
        inputs, answer = _seconds(partial(chosen.inputs, [spec])), _seconds(partial(_answer, chosen, spec))
        print(f"{key}, in plain fits: inputs {inputs / plain:.2f}, the answer {answer / plain:.1f}")
