"""Tests of a fitted model's standardised residuals z, and a report card that sums them up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.inputs import Array
from volcore.stats import serial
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
    advice: str


def _check(name: str, tests: list[TestResult], advice: str) -> Check:
    passed = all(test.p_value >= LEVEL for test in tests)
    if not passed and not any(test.rejected for test in tests):
        advice = "Use a longer sample or a simpler model, so that this can be tested."
    return Check(name, passed, " ".join(test.evidence for test in tests), "" if passed else advice)


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """Made by `diagnose`. Nothing is computed until it is asked for."""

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
        return serial.weighted_ljung_box(
            self.z, lag, self.arma_order if lag >= 3 * self.arma_order - 1 else 0
        )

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
    def card(self) -> tuple[Check, ...]:
        """One test a question, chosen beforehand: the worst of thirty would fail most true models."""
        with np.errstate(all="ignore"):
            mean = self._mean_test(self._weighted_lags(self.arma_order)[-1])
            clustering = self._clustering_test(self._weighted_lags(self.variance_order)[-1])
            asymmetry = sign_bias(self.residuals, self.volatility)[-1]
            shape = [
                pearson(self.z, self.quantile, self._bins[0]),
                *([jarque_bera(self.z)] if self.normal_errors else []),
            ]
            stability = Check("Stability", True, "No parameters were estimated.", "")
            if self.scores.shape[1]:
                advice = "Fit a shorter, more recent period, or split the sample at a break."
                stability = _check("Stability", [nyblom(self.scores)], advice)
            mean_advice = "Raise the AR or MA order." if self.arma_order else "Add an AR(1) term to the mean."
            asymmetry_advice = (
                "Try another form of asymmetry (EGARCH, TGARCH or APARCH), or a second ARCH lag."
                if self.asymmetric_model
                else "Use an asymmetric model: GJR or EGARCH."
            )
            return (
                _check("Mean", [mean], mean_advice),
                _check(
                    "Clustering", [clustering], "Add an ARCH or GARCH lag, or try FIGARCH for long memory."
                ),
                _check("Asymmetry", [asymmetry], asymmetry_advice),
                stability,
                _check("Distribution", shape, self._distribution_advice()),
            )

    def _distribution_advice(self) -> str:
        if np.mean(np.abs(self.residuals - np.median(self.residuals)) < 1e-12 * self.residuals.std()) > 0.1:
            return "Many returns are identical (stale prices?), which no density fits: try weekly returns."
        if self.normal_errors:
            thin = skewness_and_kurtosis(self.z)[1] < 3
            return "Use GED or skewed GED errors." if thin else "Use fat-tailed errors: t or skew-t."
        if self.skewed_errors:
            return "Try another skewed family: skew-t, skewed GED, Johnson SU or GBST."
        return "Use skewed errors: skew-t or skewed GED."

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.card)

    def __repr__(self) -> str:
        lines = (
            f"{c.name}: {'passed' if c.passed else 'FAILED'}. {c.evidence} {c.advice}" for c in self.card
        )
        return "\n".join(line.rstrip() for line in lines)
