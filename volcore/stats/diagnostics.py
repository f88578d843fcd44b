"""Tests of a fitted model's standardised residuals z, and a report card that sums them up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.inputs import Array
from volcore.printing import printable
from volcore.stale import THIN_ZEROS
from volcore.stats import advice, serial
from volcore.stats.asymmetry import sign_bias
from volcore.stats.hypothesis import LEVEL, TestResult, table
from volcore.stats.serial import CLUSTERING, distinct_lags
from volcore.stats.shape import jarque_bera, pearson, skewness_and_kurtosis
from volcore.stats.stability import nyblom


@dataclass(frozen=True)
class Check:
    """A line of the report card. `advice` is empty when it passed."""

    name: str
    passed: bool
    evidence: str
    advice: Caution
    p_value: float = np.nan  # the least of its tests'


def _check(name: str, tests: list[TestResult], if_rejected: Caution) -> Check:
    passed = all(test.p_value >= LEVEL for test in tests)
    if_failed = if_rejected if any(test.rejected for test in tests) else advice.UNTESTED
    evidence, least = " ".join(test.evidence for test in tests), min(test.p_value for test in tests)
    return Check(name, passed, evidence, Caution("") if passed else if_failed, least)


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """Tests of a fit's `z`: five on the `card`, which may have `passed`, and all in `results` and `tests`.

    `residuals` and `volatility` are in the returns' unit, `quantile` is the fitted one, and `scores` has a
    column a parameter. `arma_order` and `variance_order` are each p + q. `normal_errors`, `asymmetric_model`
    and `skewed_errors` steer the advice. Nothing is computed until it is asked for.
    """

    residuals: Array
    volatility: Array
    quantile: Callable[[Array], Array]
    scores: pd.DataFrame
    arma_order: int
    variance_order: int
    normal_errors: bool
    asymmetric_model: bool
    skewed_errors: bool

    @cached_property
    def z(self) -> Array:
        return self.residuals / self.volatility

    def _weighted_lags(self, order: int) -> list[int]:
        """rugarch's choice."""
        return distinct_lags(len(self.z), 1, max(2, 3 * order - 1), max(5, 5 * order - 1))

    def _mean_test(self, lag: int) -> TestResult:
        # Where the lag is too short to allow for the ARMA terms, the test without them is conservative.
        fitted = self.arma_order if lag >= 3 * self.arma_order - 1 else 0
        return serial.weighted_ljung_box(self.z, lag, fitted)

    def _clustering_test(self, lag: int) -> TestResult:
        return serial.weighted_ljung_box(self.z**2, lag, of="z²", words=CLUSTERING)

    @property
    def _bins(self) -> list[int]:
        """Each bin should expect five observations."""
        return sorted({max(2, min(bins, len(self.z) // 5)) for bins in (20, 30, 40, 50)})

    def _plain_tests(self) -> Iterator[tuple[str, TestResult]]:
        z, lags = self.z, distinct_lags(len(self.z), 10, 15, 20)
        for lag in lags:
            if lag > self.arma_order:
                yield f"ljung_box_{lag}", serial.ljung_box(z, lag, self.arma_order, of="z")
        for lag in lags:
            yield f"ljung_box_squared_{lag}", serial.ljung_box(z * z, lag, of="z²", words=CLUSTERING)
        yield from zip(("arch_lm", "arch_lm_f"), serial.arch_lm(z, *distinct_lags(len(z), 12)), strict=True)
        yield "jarque_bera", jarque_bera(z)

    def _rugarch_tests(self) -> Iterator[tuple[str, TestResult]]:
        b = self.variance_order
        for lag in self._weighted_lags(self.arma_order):
            yield f"weighted_ljung_box_{lag}", self._mean_test(lag)
        for lag in self._weighted_lags(b):
            yield f"weighted_ljung_box_squared_{lag}", self._clustering_test(lag)
        for lag in distinct_lags(len(self.z), b + 1, b + 3, b + 5):
            if lag > b:
                yield f"weighted_arch_lm_{lag}", serial.weighted_arch_lm(self.z, lag, b)
        keys = ("sign_bias", "negative_size_bias", "positive_size_bias", "joint_sign_bias")
        yield from zip(keys, sign_bias(self.residuals, self.volatility), strict=True)
        if self.scores.shape[1] > 1:
            yield "nyblom", nyblom(self.scores)
        for i, name in enumerate(self.scores.columns):
            yield f"nyblom_{name}", nyblom(self.scores.iloc[:, [i]])
        for bins in self._bins:
            yield f"pearson_{bins}", pearson(self.z, self.quantile, bins)

    @cached_property
    @np.errstate(all="ignore")  # a failed fit may hold infinities
    def results(self) -> dict[str, TestResult]:
        """Every test, by a key such as "arch_lm", "nyblom" or "pearson_20"."""
        return dict([*self._plain_tests(), *self._rugarch_tests()])

    @cached_property
    def tests(self) -> pd.DataFrame:
        return table(self.results.values())

    @cached_property
    @np.errstate(all="ignore")
    def card(self) -> tuple[Check, ...]:
        """One test a question, chosen beforehand: the worst of thirty would fail most true models."""
        mean = self._mean_test(self._weighted_lags(self.arma_order)[-1])
        clustering = self._clustering_test(self._weighted_lags(self.variance_order)[-1])
        asymmetry = sign_bias(self.residuals, self.volatility)[-1]
        shape = [pearson(self.z, self.quantile, self._bins[0])]
        shape += [jarque_bera(self.z)] if self.normal_errors else []
        stability = Check("Stability", True, "No parameters were estimated.", Caution(""))
        if self.scores.shape[1]:
            stability = _check("Stability", [nyblom(self.scores)], advice.SHORTER_PERIOD)
        asymmetry_advice = advice.OTHER_ASYMMETRY if self.asymmetric_model else advice.ASYMMETRY
        return (
            _check("Mean", [mean], advice.HIGHER_ARMA if self.arma_order else advice.ADD_AR),
            _check("Clustering", [clustering], advice.MORE_LAGS),
            _check("Asymmetry", [asymmetry], asymmetry_advice),
            stability,
            _check("Distribution", shape, self._distribution_advice()),
        )

    def _distribution_advice(self) -> Caution:
        identical = np.abs(self.residuals - np.median(self.residuals)) < 1e-12 * self.residuals.std()
        if identical.mean() > THIN_ZEROS:
            return advice.STALE
        if self.normal_errors:
            return advice.THIN_TAILS if skewness_and_kurtosis(self.z)[1] < 3 else advice.FAT_TAILS
        return advice.OTHER_SKEW if self.skewed_errors else advice.SKEW

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.card)

    @printable
    def __repr__(self) -> str:
        lines = (
            f"{c.name}: {'passed' if c.passed else 'FAILED'}. {c.evidence} {c.advice}" for c in self.card
        )
        return "\n".join(line.rstrip() for line in lines)
