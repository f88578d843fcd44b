"""A backtest's contestants that are no `Spec`: HAR, and the plain average of the models."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.estimation.har import FORMS, MONTH, NAMES, HarRegression, form_of, usable_days
from volcore.evaluation.proxy import as_variance
from volcore.evaluation.rolling import RollingForecaster, Window
from volcore.forecasting.paths import tail_risk
from volcore.inputs import Array, as_list
from volcore.work import Progress, Workers, map_work

AVERAGE = "Average"
HAR_PARAMETERS = [*NAMES, "scale"]


def har_forms(har: Any) -> list[str]:
    forms = [] if har is None else as_list(har)
    return list({form_of(form): form for form in forms}.values())


def averaged(blocks: Sequence[Array]) -> Array:
    """The mean of the models' variances, and likewise of their means, VaR and ES."""
    stacked = np.array(blocks)
    with np.errstate(all="ignore"):  # One model's overflow leaves the average unscored too.
        block = stacked.mean(axis=0)
        block[:, 1] = np.sqrt((stacked[:, :, 1] ** 2).mean(axis=0))
    return block


@dataclass(frozen=True)
class HarForecaster:
    """HAR's forecasts of the measure, turned into forecasts of the returns."""

    design: RollingForecaster  # the returns, horizon, levels and side, as the other models have them
    usable: dict[str, tuple[Any, Array]]  # by form: the positions and values of the days that it can use
    notes: tuple[Caution, ...]

    @classmethod
    def of(cls, design: RollingForecaster, measure: Any, forms: list[str], first: Window) -> "HarForecaster":
        if forms and measure is None:
            raise InputError("HAR needs a measure: a realised variance or a squared range a day.", "measure")
        usable, notes = {}, []
        for form in forms:
            variance = as_variance(measure, design.returns.index, first, "measure")
            days, skipped = usable_days(variance, form)
            usable[form] = np.flatnonzero(days), variance.to_numpy()[days]
            notes += skipped
            training = slice(first.start, first.stop)
            try:
                HarRegression(variance.to_numpy()[training][days[training]], form)
            except InputError as error:
                raise InputError(f"In the first estimation window: {error}", "har") from error
        return cls(design, usable, tuple(notes))

    def forecast(self, task: tuple[str, Window]) -> tuple[Array, Array]:
        """The parameters, and a row for each target as `RollingForecaster.forecast` gives."""
        (form, window), design = task, self.design
        positions, values = self.usable[form]
        training = slice(*np.searchsorted(positions, [window.start, window.stop]))
        try:
            model = HarRegression(values[training], form)
        except InputError:
            return self.blank(window)
        returns = design.returns.to_numpy()[positions[training]]
        mean = returns.mean()
        scale = np.sum((returns - mean) ** 2) / values[training].sum()  # to close-to-close variance
        z = (returns[MONTH:] - mean) / np.sqrt(model.fitted)
        # A step takes one past day's return and its surprise in variance together, to keep their link.
        days = (
            np.arange(len(z))[None] if design.horizon == 1 else model.draw_days(design.horizon, design.seed)
        )
        shocks, surprises = z[days], model.surprises[days]
        counted, rows = slice(None if design.cumulative else -1, None), []
        for target in window.targets:
            past = values[: np.searchsorted(positions, target - design.horizon + 1)]
            paths = model.paths(past, surprises if design.horizon > 1 else np.ones((1, 1)))
            steps = mean + np.sqrt(paths[counted]) * shocks[counted]
            tails = [tail_risk(design.sign * steps.sum(axis=0), level) for level in design.levels]
            volatility = np.sqrt(scale * model.mean(past, paths)[counted].sum())
            rows.append(np.r_[design.sign * mean * len(steps), volatility, *np.transpose(tails)])
        return np.r_[model.params, scale], np.array(rows)

    def blank(self, window: Window) -> tuple[Array, Array]:
        return np.full(len(HAR_PARAMETERS), np.nan), self.design.blank(window)

    def run(
        self, pieces: list[Window], workers: Workers, progress: Progress | None
    ) -> tuple[dict[str, Array], dict[str, pd.DataFrame], list[Caution]]:
        """Forecasts and refits, by label; and warnings. Pieces that share a `stop` share a refit."""
        if not self.usable:
            return {}, {}, []
        blocks, refits, notes = {}, {}, list(self.notes)

        def lost(task: tuple[str, Window], why: str) -> tuple[Array, Array]:
            text = f"{FORMS[task[0]].label}: Some of its forecasts were lost. {why}"
            notes.append(Caution(text, "task_failed"))
            return self.blank(task[1])

        tasks = list(product(self.usable, pieces))
        done = dict(zip(tasks, map_work(self.forecast, tasks, workers, progress, lost), strict=True))
        starts = self.design.returns.index[[piece.targets.start for piece in pieces]]
        refitted = ~pd.Index([piece.stop for piece in pieces]).duplicated()
        for form in self.usable:
            params, rows = zip(*(done[form, piece] for piece in pieces), strict=True)
            table = pd.DataFrame(params, starts, HAR_PARAMETERS)[refitted]
            blocks[FORMS[form].label] = np.vstack(rows)
            refits[FORMS[form].label] = table.assign(failed=table["scale"].isna())
        return blocks, refits, list(dict.fromkeys(notes))
