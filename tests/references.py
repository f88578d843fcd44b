"""Loaders for the independent values in `tests/reference/`."""

import json
from functools import cache
from pathlib import Path

import pandas as pd

import volcore as vc

FOLDER = Path(__file__).parent / "reference"
R = json.loads((FOLDER / "r_results.json").read_text())
SERIES = list(R["series"])


@cache
def table(name):
    return pd.read_csv(FOLDER / f"{name}.csv")


def returns(name):
    return table(name)["return"]


def cases(name):
    return [case | {"series": case["csv"][:-4]} for case in json.loads((FOLDER / f"{name}.json").read_text())]


_MODELS = {
    "csGARCH": {"model": "cgarch"},
    "AR1_sGARCH": {"ar": 1},
    "ARCH5": {"model": "arch", "p": 5},
    "ARMA11_sGARCH": {"ar": 1, "ma": 1},
    "GARCHM1": {"in_mean": "volatility"},
    "GARCHM2": {"in_mean": "variance"},
    "TGARCH": {"model": "tgarch"},
    "apARCH": {"model": "aparch"},
    "eGARCH": {"model": "egarch"},
    "gjrGARCH": {"model": "gjr"},
    "iGARCH": {"model": "igarch"},
    "sGARCH21": {"p": 2},
    "sGARCH": {},
}
_DISTS = {"norm": "normal", "std": "t", "ged": "ged", "sstd": "skewt", "sged": "skewged"}


def spec_of(rugarch_name):
    model, dist = rugarch_name.rsplit("_", 1)
    return vc.Spec(**_MODELS[model], dist=_DISTS[dist])


def measure_of(sample):
    """A stand-in for a realised variance, so that a sweep over every model can use any series."""
    return (pd.Series(sample) ** 2).ewm(alpha=0.7).mean()


@cache
def _estimator(name):
    from volcore.estimation import Estimator

    return Estimator(returns(name), measure=measure_of(returns(name)))


@cache
def fitted(name, spec):
    """What `vc.fit` gives, worked out once for all tests."""
    return _estimator(name).fit(spec)


def usable_spec(model, **choices):
    """With normal errors, or t errors for a model that needs them."""
    return vc.Spec(model, **{"dist": "t" if model == "betat_egarch" else "normal"} | choices)
