"""What to know about returns before fitting a model to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.inputs import (
    MIN_OBSERVATIONS,
    Array,
    as_returns,
    as_series,
    check_dates,
    sample_warnings,
    whole_number,
)
from volcore.printing import printable
from volcore.stats import serial
from volcore.stats.asymmetry import leverage
from volcore.stats.hypothesis import TestResult, table
from volcore.stats.shape import jarque_bera, shapiro_wilk, skewness_and_kurtosis
from volcore.stats.suggestion import suggest
from volcore.stats.unit_root import TRENDS, adf, kpss


@dataclass(frozen=True)
class Fact:
    """A stylised fact of returns, and whether this sample shows it."""

    name: str
    found: bool
    evidence: str


@dataclass(frozen=True, eq=False, repr=False)
class Pretests:
    """What `pretests` found.

    Attributes:
        summary: Moments and quartiles, in the returns' unit.
        results, tests: Every test: by key, and as a table.
        acf, pacf: By lag, of "returns", "absolute" and "squared". White noise is within ±`band` at 95% of
            lags.
        facts: Stationarity, fat tails, clustering and asymmetry, each with whether it was `found`.
        suggestion, reason: Keywords for `Spec`, and why. It is one that these returns can support.
        warnings: Reasons to distrust any model of them, such as thin trading.
    """

    summary: pd.Series
    results: dict[str, TestResult]
    acf: pd.DataFrame
    pacf: pd.DataFrame
    band: float
    facts: tuple[Fact, ...]
    suggestion: dict[str, Any]
    reason: str
    warnings: tuple[Caution, ...] = ()

    @property
    def tests(self) -> pd.DataFrame:
        return table(self.results.values())

    @printable
    def __repr__(self) -> str:
        facts = "\n".join(f"{f.name}: {'yes' if f.found else 'no'}. {f.evidence}" for f in self.facts)
        tests = self.tests[["Test", "Statistic", "p-value", "Verdict"]]
        number = "{:,.4f}".format
        summary = self.summary.to_string(float_format=lambda x: number(x).removesuffix(".0000"))
        listing = tests.to_string(index=False, float_format=number)
        return "\n\n".join([facts, self.reason, *self.warnings, summary, listing])


def pretests(
    returns: Any,
    prices: Any = None,
    *,
    trend: str = "constant",
    adf_lags: int | None = None,
    arch_lags: int = 12,
    arma: tuple[int, int] = (0, 0),
) -> Pretests:
    """Describe and test returns, and suggest a model. Lags are cut to a quarter of the sample.

    Args:
        returns: One series, oldest first, in any unit.
        prices: Adds an ADF test on their logarithm.
        trend: In the unit-root tests: "none", "constant" or "trend".
        adf_lags: None lets AIC choose.
        arch_lags: Of the ARCH-LM test.
        arma: The orders of the ARMA on whose residuals ARCH-LM runs.

    Returns:
        `Pretests`. `docs/tests.md` gives each test's convention.

    Example:
        >>> import volcore as vc
        >>> vc.pretests(vc.example("sp500").returns()).suggestion
        {'model': 'gjr', 'dist': 't'}
    """
    given = as_returns(returns)
    r = given.to_numpy()
    n = len(r)
    if not isinstance(trend, str) or trend not in TRENDS:
        raise InputError(f"trend must be one of {', '.join(TRENDS)}, not {trend!r}.")
    if adf_lags is not None:
        adf_lags = whole_number("adf_lags", adf_lags, 0, 100)
    arch_lags = serial.usable_lags(whole_number("arch_lags", arch_lags, 1, 100), n)
    if not isinstance(arma, tuple | list) or len(arma) != 2:
        raise InputError(f"arma must be a pair of orders such as (1, 0), not {arma!r}.")
    ar, ma = (whole_number("Each order in arma", order, 0, 10) for order in arma)

    results = {}
    if prices is not None:
        results["adf_prices"] = adf(_log_prices(prices), "log prices", trend, adf_lags)
    results["adf_returns"] = adf(r, "returns", trend, adf_lags)
    results["kpss"] = kpss(r, "returns", trend)
    results["jarque_bera"] = jarque_bera(r)
    results["shapiro_wilk"] = shapiro_wilk(r)
    series = {"returns": r, "absolute": np.abs(r), "squared": r * r}
    lags = serial.distinct_lags(n, 10, 15, 20)
    for lag in lags:
        results[f"ljung_box_{lag}"] = serial.ljung_box(r, lag)
    for kind, lag in [*(("squared", lag) for lag in lags), ("absolute", lags[0])]:
        test = serial.ljung_box(series[kind], lag, of=f"{kind} returns", words=serial.CLUSTERING)
        results[f"ljung_box_{kind}_{lag}"] = test
    results["arch_lm"], results["arch_lm_f"] = serial.arch_lm(serial.arma_residuals(r, ar, ma), arch_lags)
    results["asymmetry"] = leverage(r)

    grams = {name: serial.correlogram(values) for name, values in series.items()}
    acf, pacf = (pd.DataFrame({name: gram[kind] for name, gram in grams.items()}) for kind in ("acf", "pacf"))
    facts = _facts(r, results, results[f"ljung_box_absolute_{lags[0]}"])
    suggestion, reason = suggest(r, *(fact.found for fact in facts))
    warnings = tuple(sample_warnings(given))
    return Pretests(_summary(r), results, acf, pacf, 1.96 / n**0.5, facts, suggestion, reason, warnings)


def _log_prices(prices: Any) -> Array:
    series = as_series(prices, "prices").dropna()
    check_dates(series, "prices")
    values = series.to_numpy()
    if len(values) < MIN_OBSERVATIONS or not np.all((values > 0) & np.isfinite(values)):
        raise InputError(f"Prices must be at least {MIN_OBSERVATIONS} positive, finite numbers.")
    return np.log(values)


def _summary(r: Array) -> pd.Series:
    skewness, kurtosis = skewness_and_kurtosis(r)
    labels = ["Minimum", "Lower quartile", "Median", "Upper quartile", "Maximum"]
    return pd.Series(
        {
            "Observations": len(r),
            "Mean": r.mean(),
            "Standard deviation": r.std(ddof=1),
            **dict(zip(labels, np.quantile(r, [0, 0.25, 0.5, 0.75, 1]), strict=True)),
            "Skewness": skewness,
            "Kurtosis (normal = 3)": kurtosis,
            "Excess kurtosis (normal = 0)": kurtosis - 3,
        }
    )


def _facts(r: Array, results: dict[str, TestResult], absolute: TestResult) -> tuple[Fact, ...]:
    from scipy.stats import kurtosistest

    unit_root, level = results["adf_returns"], results["kpss"]
    arch, asymmetry = results["arch_lm"], results["asymmetry"]
    doubt = " KPSS disagrees: the mean may shift." if unit_root.rejected and level.rejected else ""
    kurtosis = skewness_and_kurtosis(r)[1]
    # Jarque–Bera also rejects for skew or thin tails, so test the kurtosis alone.
    fat = kurtosis > 3 and bool(kurtosistest(r / r.std(), alternative="greater").pvalue < 0.05)
    tails = f"Kurtosis is {kurtosis:,.1f}, {'' if fat else 'not '}significantly above the normal's 3."
    # One wild day can hide clustering from squares, but not from absolute values.
    clusters = arch.rejected or absolute.p_value < 0.01
    direction = f" So {asymmetry.alternative}." if asymmetry.rejected else ""
    return (
        Fact("Stationary", unit_root.rejected, f"{unit_root.evidence} {level.evidence}{doubt}"),
        Fact("Fat tails", fat, tails),
        Fact("Volatility clustering", clusters, f"{arch.evidence} {absolute.evidence}"),
        Fact("Asymmetry", asymmetry.rejected, asymmetry.evidence + direction),
    )
