"""Out-of-sample forecasts from several models, and what they show."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.dates import dates_of
from volcore.errors import InputError
from volcore.estimation.estimator import check_size
from volcore.evaluation.assumptions import measure_notes, not_yet_seen, regressor_notes
from volcore.evaluation.contestants import AVERAGE, HarForecaster, averaged, har_forms
from volcore.evaluation.grid import as_specs
from volcore.evaluation.proxy import sums, variance_proxy
from volcore.evaluation.rolling import RollingForecaster, Task, Window
from volcore.evaluation.scorecard import Backtest, level_suffix
from volcore.forecasting.fans import check_level, sign_of
from volcore.inputs import (
    MIN_OBSERVATIONS,
    Array,
    as_list,
    as_returns,
    check_seed,
    place,
    sample_warnings,
    whole_number,
)
from volcore.models import MODELS, Equations, Spec
from volcore.models.regressors import as_table, with_regressors
from volcore.models.sample import as_measure
from volcore.work import MAX_FITS, Progress, Workers, check_count, map_work, stage

RISKMETRICS = Spec("ewma", mean="zero")
MAX_STEPS_AHEAD = 66
# Fixed sizes, so that the work is cut the same way for any number of workers.
REFITS_A_TASK, STEPS_A_TASK, ONE_STEP_WINDOWS_A_TASK = 20, 500, 100


def _first_target(index: pd.Index, test: Any) -> int:
    dates = None if isinstance(test, Integral) and test <= len(index) else dates_of(index)
    if dates is None or (isinstance(test, Integral) and test not in index):
        return len(index) - whole_number("The number of periods held out", test, 2, len(index))
    try:
        if isinstance(test, float):
            raise TypeError(test)
        start = pd.Timestamp(str(test) if isinstance(test, Integral | pd.Period) else test)
        first = int(dates.searchsorted(start if start.tz and dates.tz else start.replace(tzinfo=dates.tz)))
    except (TypeError, ValueError) as error:
        raise InputError(f"test must be a number of periods or a date, not {test!r}.") from error
    if first > len(index) - 2:
        raise InputError(
            f"Too little is left to test from {place(start)}: the data ends on {place(index[-1])}."
        )
    return first


def plan(index: pd.Index, test: Any, refit: int | None, window: str | int, horizon: int) -> list[Window]:
    n, first = len(index), _first_target(index, test)
    observed = first - whole_number("The horizon", horizon, 1, MAX_STEPS_AHEAD) + 1
    if observed < MIN_OBSERVATIONS:
        raise InputError(
            f"Holding out {n - first:,} of {n:,} periods leaves {max(observed, 0)} to fit on, and at least "
            f"{MIN_OBSERVATIONS} are needed. Hold out fewer, or use a longer series."
        )
    if not isinstance(window, Integral) and window not in ("expanding", "rolling"):
        raise InputError(f'Unknown window {window!r}. Choose "expanding", "rolling" or a number of periods.')
    lengths: dict[Any, int] = {"expanding": n, "rolling": observed}
    length = lengths.get(window) or whole_number("The window", window, MIN_OBSERVATIONS, observed)
    step = n if refit is None else whole_number("The refit interval", refit, 1, 10**9)
    return [
        Window(
            max(target - horizon + 1 - length, 0), target - horizon + 1, range(target, min(target + step, n))
        )
        for target in range(first, n, step)
    ]


def _doubts(returns: pd.Series, training: slice) -> list[Caution]:
    """What a fit to the whole sample would say of it, and anything more about the first window."""
    found = {each.code: each for each in sample_warnings(returns)}
    for each in sample_warnings(returns.iloc[training]):
        found.setdefault(each.code, Caution(f"In the first estimation window: {each}", each.code))
    return list(found.values())


def _pieces(window: Window, horizon: int) -> list[Window]:
    size = len(window.targets) if horizon == 1 else STEPS_A_TASK // horizon
    return [
        replace(window, targets=window.targets[i : i + size]) for i in range(0, len(window.targets), size)
    ]


def _run_specs(
    forecaster: RollingForecaster,
    chosen: list[Spec],
    windows: list[Window],
    workers: Workers,
    progress: Progress | None,
) -> tuple[dict[str, Array], dict[str, pd.DataFrame], list[Caution]]:
    """Forecasts and refits, by label; and a warning for any work that was lost."""
    horizon = forecaster.horizon
    batches = [windows[i : i + REFITS_A_TASK] for i in range(0, len(windows), REFITS_A_TASK)]
    chains = list(product(chosen, batches))
    simulated = len(chosen) * sum(len(_pieces(each, horizon)) for each in windows) if horizon > 1 else 0
    total = len(chains) + simulated

    def counting_from(before: int) -> Progress | None:
        return progress and (lambda done, _: progress(before + done, total))

    faults: list[tuple[Spec, str]] = []

    def lost_forecasts(group: list[Task], why: str) -> list[Array | str]:
        return [why] * len(group)

    def lost_refits(chain: tuple[Spec, list[Window]], why: str) -> list[Array | str | None]:
        return [why] * len(chain[1])

    estimated = map_work(forecaster.estimate, chains, workers, counting_from(0), lost_refits)
    estimates = (params for chain in estimated for params in chain)
    tasks: list[Task] = []
    refits = {}
    for spec in chosen:
        names, last_good, history = Equations(spec).names, None, []
        for each, params in zip(windows, estimates, strict=False):
            if isinstance(params, str):
                faults.append((spec, f"Some of its refits were lost. {params}"))
                params = None
            last_good = last_good if params is None else params
            in_use = np.full(len(names), np.nan) if last_good is None else last_good
            history.append([*in_use, params is None])
            tasks += [(spec, last_good, piece) for piece in _pieces(each, horizon)]
        starts = forecaster.returns.index[[each.targets.start for each in windows]]
        refits[spec.label] = pd.DataFrame(history, index=starts, columns=[*names, "failed"])
    # One-step forecasts are too quick to count, or to send away singly. But thousands would hold up a server.
    size = 1 if simulated else ONE_STEP_WINDOWS_A_TASK
    groups = [tasks[i : i + size] for i in range(0, len(tasks), size)]
    hold = progress and (lambda done, _: progress(len(chains), total))
    how = (workers if len(groups) > 1 else 1, counting_from(len(chains)) if simulated else hold)
    found, done = map_work(forecaster.forecasts, groups, *how, lost_forecasts), []
    for (spec, _, piece), rows in zip(tasks, (rows for group in found for rows in group), strict=True):
        if isinstance(rows, str):
            faults.append((spec, f"Some of its forecasts were lost. {rows}"))
        done.append(forecaster.blank(piece) if isinstance(rows, str) else rows)

    blocks = dict(zip(refits, np.split(np.vstack(done), len(chosen)), strict=True))
    return blocks, refits, [Caution(f"{spec}: {why}", "task_failed") for spec, why in dict.fromkeys(faults)]


def backtest(
    returns: Any,
    specs: Iterable[Spec | str],
    test: Any = 500,
    refit: int | None = 25,
    workers: Workers = 1,
    *,
    window: str | int = "expanding",
    horizon: int = 1,
    levels: Sequence[float] = (0.01, 0.05),
    high_low: pd.DataFrame | None = None,
    regressors: pd.DataFrame | pd.Series | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    max_fits: int = MAX_FITS,
    cumulative: bool = False,
    side: str = "long",
    measure: Any = None,
    har: str | Sequence[str] | None = None,
    average: bool = False,
    proxy: Any = None,
) -> Backtest:
    """Forecast each held-out period from what was known before it. Two baselines are always added.

    Args:
        returns: One series, oldest first, in any unit.
        specs: `Spec`s, or names of models.
        test: Hold out this many periods, or everything from this date.
        refit: Refit after this many periods, or None to fit once.
        window: "expanding", "rolling" (as long as the first), or a number of periods.
        horizon: How many periods ahead each forecast is.
        levels: VaR and ES levels besides 0.01 and 0.05.
        high_low: Prices in columns "high" and "low", to score against the range instead of squared residuals.
        seed: For simulated forecasts, and the confidence set's bootstrap.
        workers, regressors, progress, max_fits: As in `compare`.
        cumulative: Make a row the sum of the `horizon` returns that end there, not the last alone.
        side: "long", or "short" to turn the sign of each return, so that VaR and ES are a short position's.
        measure: A realised variance or squared range for each period, for the models that use one.
        har: Add HAR of the `measure` in this form, or these: "log", "sqrt" or "level". Its VaR and ES come
            from the window's own standardised returns.
        average: Add the plain average of the variances, VaR and ES of `specs` and `har`, as "average".
        proxy: A realised variance to score against instead of squared residuals. Like the range, it is
            scaled to the returns' variance in the first estimation window.

    Returns:
        A `Backtest`, with forecasts in the returns' unit, per period.

    Example:
        >>> import volcore as vc
        >>> run = vc.backtest(vc.example("sp500").returns(), ["gjr"], test=250, refit=None)
        >>> list(run.forecasts("gjr"))
        ['realized', 'mean', 'volatility', 'var_1', 'var_5', 'es_1', 'es_5']
    """
    series = as_returns(returns)
    table = as_table(regressors, series.index)
    given = as_specs(specs)
    chosen = with_regressors(given, table)
    aliases = {spec.label: used.label for spec, used in zip(given, chosen, strict=True)}
    aliases |= {spec.model: aliases[spec.label] for spec in given if spec.choices().keys() == {"model"}}
    windows = plan(series.index, test, refit, window, horizon)
    training, forms = slice(windows[0].start, windows[0].stop), har_forms(har)
    untestable = {spec: why for spec in chosen if (why := not_yet_seen(spec, series, table, training))}
    assumptions = list(untestable.values())
    if untestable and not (chosen := [spec for spec in chosen if spec not in untestable]):
        raise InputError(assumptions[0])
    if average and len(chosen) + len(forms) < 2:
        raise InputError("An average needs two models or more. Add another.", "average")
    check_count((len(chosen) + len(forms)) * len(windows), max_fits, "backtest")
    measured = as_measure(measure, series.index)
    for spec in chosen:
        check_size(spec, training.stop - training.start)
        if spec.all_regressors:
            assumptions += regressor_notes(spec, series, table, training, horizon)
        if MODELS[spec.model].measured:
            assumptions += measure_notes(spec, series, measured, training)
    summed = horizon if cumulative else 1
    yardstick, gaps = variance_proxy(series, windows[0], summed, high_low, proxy)
    members = [spec.label for spec in chosen]
    chosen = list(dict.fromkeys([*chosen, RISKMETRICS]))
    levels = tuple(sorted({0.01, 0.05, *map(check_level, as_list(levels))}))
    if horizon > 1 and levels[0] < 0.001:
        raise InputError("Beyond one step VaR is simulated, so its level must be at least 0.001.")
    checked_seed, sign = check_seed(seed), sign_of(side)
    forecaster = RollingForecaster(
        series, table, horizon, levels, checked_seed, bool(cumulative), sign, measured
    )
    hars = HarForecaster.of(forecaster, measure, forms, windows[0])

    pieces = [piece for each in windows for piece in _pieces(each, horizon)]
    during_specs, during_hars = (
        (stage(progress, 0, 90), stage(progress, 90, 100)) if forms else (progress, None)
    )
    blocks, refits, lost = _run_specs(forecaster, chosen, windows, workers, during_specs)
    har_blocks, har_refits, har_notes = hars.run(pieces, workers, during_hars)
    first = windows[0].targets.start
    blocks, refits = blocks | har_blocks, refits | har_refits
    if har_blocks:
        aliases["har"] = next(iter(har_blocks))
    if average:
        blocks[AVERAGE] = averaged([blocks[label] for label in [*members, *har_blocks]])
        aliases["average"] = AVERAGE
    rolling, blocks[rolling] = forecaster.rolling_baseline(first)
    risks = [f"{kind}_{level_suffix(level)}" for kind in ("var", "es") for level in levels]
    columns = ["realized", "mean", "volatility", *risks]
    realized = sign * sums(series, first, summed)
    frames = {
        label: pd.DataFrame(np.column_stack([realized, block]), index=yardstick.index, columns=columns)
        for label, block in blocks.items()
    }
    baselines = {"ewma": RISKMETRICS.label, "rolling": rolling}
    doubts, aliases = _doubts(series, training), baselines | aliases
    doubts += [*dict.fromkeys(assumptions), *lost, *gaps, *har_notes]
    return Backtest(
        tuple(chosen),
        yardstick,
        horizon,
        levels,
        seed,
        baselines,
        frames,
        refits,
        aliases,
        doubts,
        bool(cumulative),
        side,
    )
