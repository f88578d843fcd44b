"""Loaders for the independent values in `tests/reference/`."""

import json
from functools import cache
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parent / "reference"
R = json.loads((FOLDER / "r_results.json").read_text())
SERIES = list(R["series"])


@cache
def table(name):
    return pd.read_csv(FOLDER / f"{name}.csv")


def returns(name):
    return table(name)["return"]
