"""Forecasts of a hold-out period by each model, and their scores."""

from collections.abc import Callable, Hashable, Iterator

from volcore.analysis import Analysis, Results, frozen
from volcore.analysis.model_inputs import takes_measure
from volcore.evaluation.scorecard import Backtest, level_suffix
from volcore.topics.backtest import accuracy, refits, risk
from volcore.topics.backtest.contest import HAR_FORM, ON_MEASURE, WITH_AVERAGE, WITH_HAR
from volcore.topics.backtest.design import (
    BY_DATE,
    FIRST_DAY,
    HOLDOUT,
    HORIZON,
    LEVEL,
    LOSS,
    ONCE,
    RANGE,
    REFIT,
    RIVALS,
    RUN,
    SIDE,
    SUMMED,
    WINDOW,
    colours_of,
    request,
    row_units,
    specs,
)
from volcore.topics.common import code
from volcore.topics.common.blocks import Appendix, Block, Blocks, Sections
from volcore.topics.common.tables import series_table
from volcore.topics.common.text import Record

# A topic's settings are found at its top level.
__all__ = ["BY_DATE", "FIRST_DAY", "HAR_FORM", "HOLDOUT", "HORIZON", "LEVEL", "LOSS", "ONCE", "ON_MEASURE"]
__all__ += ["RANGE", "REFIT", "RIVALS", "RUN", "SIDE", "SUMMED", "WINDOW", "WITH_AVERAGE", "WITH_HAR"]
__all__ += ["request", "specs"]


def remembered(
    results: Results, run: Backtest, view: Callable[..., Blocks], *arguments: Hashable
) -> list[Block]:
    """`view(results, run, *arguments)`, worked out once for each run, loss and set of colours."""
    asked, loss = results.analysis.runs[RUN.kind], results.analysis.setting(LOSS)
    key = view, arguments, frozen([asked, loss, colours_of(results, run)])
    return results.remember(key, lambda: list(view(results, run, *arguments)))


def _by_period(results: Results, run: Backtest) -> Blocks:
    """Every model's forecasts beside the outcomes, and its parameters."""
    unit = f"% a {row_units(results, run).period}"
    for label in [*run.variances, *run.unscored]:
        found = run.forecasts(label)
        columns = {f"Return ({unit})": found["realized"], "Variance proxy (%²)": run.proxy}
        columns |= {f"Forecast {name} ({unit})": found[name] for name in ("mean", "volatility")}
        for suffix in map(level_suffix, run.levels):
            var = found[f"var_{suffix}"]
            columns |= {f"{suffix}% VaR ({unit})": var, f"{suffix}% ES ({unit})": found[f"es_{suffix}"]}
            columns[f"{suffix}% VaR breached"] = (found["realized"] < var).astype(float).where(var.notna())
        yield series_table(f"Forecasts by {label}", columns)
    yield from refits.tables(run)


def _report(results: Results) -> Blocks:
    yield Record("Backtest seed", results.analysis.runs[RUN.kind]["seed"])
    run = results.run(RUN)
    yield from (*accuracy.headline(results, run), accuracy.doubts(results, run))
    yield from (*accuracy.view(results, run), *accuracy.losses(results, run))
    yield from (risk.coverage_table(run, level) for level in run.levels)
    best = accuracy.ranking(results, run).index[0]
    for level in [0.01] if 0.01 in run.levels else run.levels[:1]:
        yield from (
            f"Breaches of the {level_suffix(level)}% VaR of {best}:",
            risk.breaches(results, run, best, level),
        )
    yield Appendix(lambda: _by_period(results, run))


def sections(results: Results) -> Sections:
    if RUN.kind in results.analysis.runs:
        yield "Backtest", _report(results)


def script(analysis: Analysis) -> Iterator[str]:
    if options := dict(analysis.runs.get(RUN.kind, {})):
        chosen, models, loss = analysis.selection, options.pop("specs"), analysis.setting(LOSS)
        first, arguments = code.inputs(chosen, models, "specs")
        arguments += [f"high_low=data.ohlc[{chosen.name!r}]"] if options.pop("range") else []
        arguments += [f"proxy={code.measured(chosen)}"] if options.pop("on_measure", False) else []
        if "har" in options and not takes_measure(models):  # Otherwise the inputs hold it.
            arguments.append(f"measure={code.measured(chosen)}")
        yield from code.section(
            "Backtest",
            *code.spec_list(models),
            *first,
            code.call("backtest = vc.backtest", *arguments, **options),
            f'print(backtest, backtest.significance({loss!r}).to_string(), sep="\\n")',
            "for level in backtest.levels:",
            """    print(f"VaR at {100 * level:g}%", backtest.coverage(level).to_string(), sep="\\n")""",
        )
