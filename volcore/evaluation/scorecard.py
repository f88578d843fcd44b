"""The result of a backtest."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.evaluation.coverage import coverage
from volcore.evaluation.losses import CONFIDENCE, confidence_set, diebold_mariano, mean_losses, period_losses
from volcore.evaluation.rolling import capped_shocks
from volcore.forecasting.fans import check_level
from volcore.models import Equations, Process, Spec
from volcore.printing import printable
from volcore.wording import formatted

# The recursions stop at 1e±200. A variance near there is an overflow, and its losses would be another.
OVERFLOW = 1e70
HEAVY_TAILS = 0.15  # of the errors' variance; a t loses this much to the cap at about 2.6 degrees of freedom
BEYOND_ONE_STEP = (
    "Every model is scored on its expected variance, with future shocks capped at 1 in 10,000 on each side "
    "and rescaled to unit variance, which keeps it finite for all."
)


def level_suffix(level: float) -> str:
    return f"{100 * level:g}"


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What `backtest` found. Tables have a row a model: name one as it was given, or by its label.

    Attributes:
        specs, horizon, levels, seed, cumulative, side: As run.
        baselines: The labels of "ewma" and "rolling".
        proxy: The variance that forecasts are scored against. Its zeros number `left_out_of_mape`.
        losses, ranks: Each model's mean loss against the proxy, a column a loss; and its rank, from 1.
        failed_refits, unscored: How many of each model's refits failed; and the models with gaps or
            overflows.
    """

    specs: tuple[Spec, ...]
    proxy: pd.Series
    horizon: int
    levels: tuple[float, ...]
    seed: int
    baselines: dict[str, str]
    _forecasts: dict[str, pd.DataFrame]
    _refits: dict[str, pd.DataFrame]
    _aliases: dict[str, str]
    _doubts: list[Caution]
    cumulative: bool = False
    side: str = "long"

    def _find(self, frames: dict[str, pd.DataFrame], spec: Spec | str) -> pd.DataFrame:
        for label in (str(spec), self._aliases.get(str(spec))):
            if label in frames:
                return frames[label].copy()
        raise InputError(f"This backtest has nothing for {spec}. It has: {'; '.join(frames)}.")

    def forecasts(self, spec: Spec | str) -> pd.DataFrame:
        """A row for each period forecast: realized, mean, volatility, var_1, var_5, es_1, es_5."""
        return self._find(self._forecasts, spec)

    def parameters(self, spec: Spec | str) -> pd.DataFrame:
        """The parameters in use from each refit on. Where it `failed`, they are the last good ones."""
        return self._find(self._refits, spec)

    @property
    def failed_refits(self) -> pd.Series:
        return pd.Series({label: int(frame["failed"].sum()) for label, frame in self._refits.items()})

    @cached_property
    def variances(self) -> pd.DataFrame:
        """A column for each model that has a forecast for every period. Only those are scored."""
        variances = pd.DataFrame(
            {label: frame["volatility"] ** 2 for label, frame in self._forecasts.items()}
        )
        return variances.loc[:, ((variances > 1 / OVERFLOW) & (variances < OVERFLOW)).all()]

    @property
    def unscored(self) -> list[str]:
        return [label for label in self._forecasts if label not in self.variances]

    @property
    def cautions(self) -> list[Caution]:
        """Reasons to distrust the sample, and why some models' scores do not compare fairly with the rest."""
        found = list(self._doubts)
        for spec in (spec for spec in self.specs if spec.label in self.variances):
            latest = Process(Equations(spec), self._refits[spec.label].iloc[-1, :-1].to_numpy(float))
            simulated = self.horizon > 1 and not latest.model.quadratic
            if simulated and (lost := 1 - capped_shocks(latest.dist).var()) > HEAVY_TAILS:
                text = (
                    f"{spec} has tails so heavy that {lost:.0%} of its errors' variance lies beyond the cap "
                    "on future shocks, so its variance forecasts beyond one step are rough."
                )
                found.append(Caution(text, "capped_shocks"))
        return found

    @property
    def losses(self) -> pd.DataFrame:
        proxy = self.proxy.to_numpy()
        rows = {label: mean_losses(variance.to_numpy(), proxy) for label, variance in self.variances.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("spec")

    @property
    def ranks(self) -> pd.DataFrame:
        return self.losses.rank(method="min")

    @property
    def left_out_of_mape(self) -> int:
        return int((self.proxy == 0).sum())

    def period_losses(self, loss: str = "QLIKE") -> pd.DataFrame:
        """A row a period and a column a model. `loss` is a column of `losses`."""
        values = period_losses(self.variances.to_numpy(), self.proxy.to_numpy()[:, None], loss)
        return pd.DataFrame(values, index=self.proxy.index, columns=self.variances.columns).dropna()

    def significance(self, loss: str = "QLIKE") -> pd.DataFrame:
        """Best first: Diebold–Mariano against the best, and the 90% model confidence set."""
        each = self.period_losses(loss)
        table = self.losses[loss].sort_values(kind="stable").to_frame("loss")
        gaps = each[table.index].sub(each[table.index[0]], axis=0)
        table[["dm", "dm_p"]] = [diebold_mariano(gap.to_numpy(), self.horizon) for _, gap in gaps.items()]
        table["mcs_p"] = confidence_set(each, self.seed)
        return table.assign(in_set=~(table["mcs_p"] < 1 - CONFIDENCE))

    def coverage(self, level: float = 0.01) -> pd.DataFrame:
        """VaR breaches, Kupiec, Christoffersen, the Basel traffic light and a test of ES, at `level`.

        Overlapping sums are tested in sets that do not overlap, and the p-values allow for their number.
        """
        if (level := check_level(level)) not in self.levels:
            raise InputError(f"This backtest has no VaR at {level!r}. Pass it in `levels` when running it.")
        columns = ["realized", f"var_{level_suffix(level)}", f"es_{level_suffix(level)}"]
        rows = {}
        for label in self.variances:
            realized, var, es = self._forecasts[label][columns].to_numpy().T
            rows[label] = coverage(realized, var, es, level, self.horizon if self.cumulative else 1)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("spec")

    @printable
    def __repr__(self) -> str:
        table = self.losses.sort_values("QLIKE").to_string(float_format=formatted)
        unscored = [f"{label} is not scored." for label in self.unscored]
        kind = ", summed" * self.cumulative + ", short" * (self.side == "short")
        heading = f"{len(self.proxy)} forecasts, {self.horizon} ahead{kind}"
        method = [BEYOND_ONE_STEP] * (self.horizon > 1)
        return "\n".join([heading, *method, table, *unscored, *self.cautions])
