"""Whether numbers are prices or returns, and in what unit."""

import re

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import Array, place
from volcore.reading.options import Log, Options
from volcore.reading.words import CLOSES, fold, label, says

# Codes for a missing value, from Ken French's library and others.
SENTINELS = (-99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0, -99.0)
CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0)
# The variance of changes over that of values, which is near 0 for a level and 2 for independent draws.
_WANDERING, _SCATTERING = 0.6, 1.4
# A year's volatility: as decimals, few assets move more than 160%; in percent, few move less than 2.5%.
# Without dates the frequency is a guess, so the margins are higher.
_DATED_LIMITS, _UNDATED_LIMITS = (1.6, 2.5), (2, 3.5)
_OUTSIZED = 10  # times the spread of the columns that are headed as returns


def missing_codes(values: Array) -> np.ndarray:
    coded = np.isin(values, SENTINELS + CRSP_CODES) if (values <= -44).any() else np.zeros(len(values), bool)
    if coded.any() and (values[~coded] < -5).any():  # -55 could be real here
        return np.isin(values, SENTINELS)
    return coded


def _wanders(values: Array) -> bool:
    """Whether each value stays near the one before, as a level does."""
    return len(values) > 2 and bool(np.var(np.diff(values)) < _WANDERING * np.var(values))


def kind_of(values: Array, header: str, percent: bool) -> str | None:
    """None for numbers that scatter around 1, which may be gross returns. `values` are in time order."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return "prices"
    role, negative = label(header).role, (values < 0).mean()
    if role == "return" or percent:
        if negative or ((percent or np.median(values) < 0.5) and not _wanders(values)):
            return "returns"
    elif negative > (0.2 if role in CLOSES else 0.05) and not (len(values) > 20 and _wanders(values)):
        # A few negative prices, or ones that only carry a sign, stay far from zero.
        sizes = np.abs(values)
        if np.median(sizes) < 3 * sizes.std() or len(values) < 10:
            return "returns"
    around_one = len(values) >= 30 and abs(np.median(values) - 1) < 0.03 and np.ptp(values) > 0
    scatters = around_one and np.var(np.diff(values)) > _SCATTERING * np.var(values)
    return None if scatters and role not in CLOSES else "prices"


def belongs(values: Array, own_kind: str | None, kind: str, main: Array) -> bool:
    """Whether a column is of the table's kind. A flag is no price; a risk-free return is small."""
    if kind == "prices":
        return bool(own_kind != "returns" and np.ptp(values) > 0 and (values > 0).mean() > 0.7)
    if np.ptp(values) == 1 and np.isin(values, (0, 1)).all():
        return False
    return own_kind == "returns" or not np.nanmedian(values) > 10 * np.nanstd(main)


def check_beside(values: Array, main: Array) -> None:
    """A column beside returns may hold a value that, in their unit, is more than everything lost."""
    # A full column that is often below -1 shows instead that the table is in percent.
    stray = (values <= -1).sum() < 3 or len(values) < len(main) / 2
    floor = -1 if stray and np.std(main) < 0.1 and main.min() > -1 else -100
    if values.min() <= floor < main.min() and not is_indicator(values):
        raise InputError(f"As a return, its {values.min():g} would be a loss of everything.")


def is_indicator(values: Array) -> bool:
    """Whether a column holds flags, signs or counts: many values, all of them whole numbers."""
    return not (values[:100] % 1 > 0).any() and not (values % 1 > 0).any() and np.isfinite(values).sum() >= 30


def indicators(table: pd.DataFrame) -> list[str]:
    """The columns beside returns that are not returns, and so have no unit to convert."""
    names = [name for name in table if is_indicator(table[name].to_numpy())]
    return names if len(names) < table.shape[1] else []


def measured(table: pd.DataFrame) -> pd.DataFrame:
    """The columns whose size tells the unit of returns: no indicators, levels or far larger measures."""
    table = table.drop(columns=indicators(table))
    if (signed := (table < 0).any()).any():
        table = table.loc[:, signed]
    named = np.array([label(name).role == "return" for name in table])
    spread = table.std().to_numpy()
    return table.loc[:, named | ~(spread > _OUTSIZED * spread[named].max())] if named.any() else table


def scale_of(
    table: pd.DataFrame, words: str, percent: bool, periods: float, options: Options, log: Log
) -> tuple[str, str]:
    """The unit and compounding of a table of returns. `words` are its headers."""
    unit, why, whole, table = options.unit, "", table, measured(table)
    if not unit and says(words, "bps", "basis") and says(words, "bps", "points") and table.std().max() > 3:
        raise InputError("The returns are in basis points. Divide them by 100, to give percent.", "unit")
    marked = percent or "%" in words or says(words, "percent", "pct", "prozent")
    if not unit and marked and "pct_change" not in words:
        unit, why = "percent", ", as the file says"
        # A spreadsheet shows 0.015 as 1.5%, under a header that says so.
        if not percent and table.std().max() * np.sqrt(periods) < 1:
            raise InputError(
                "The header says percent, but the returns are as small as decimals. Choose the unit.", "unit"
            )
    elif not unit:
        unit, why = _unit_by_size(table, periods), ", judging by their size"
    logs = says(words, "log", "ln", "logarithmic", "continuously") or re.search("logret|对数", fold(words))
    compounding = options.compounding or ("log" if logs else "simple")
    log.notes.append(f"The returns are in {'percent' if unit == 'percent' else 'decimals'}{why}.")
    if not options.compounding:
        log.notes.append(
            "They are log returns, as the file says."
            if logs
            else "They were taken as simple returns: numbers alone cannot tell those from log returns."
        )
    ruined = whole.drop(columns=indicators(whole)) <= (-100 if unit == "percent" else -1)
    if compounding == "simple" and ruined.any(axis=None):
        name = ruined.any().idxmax()
        at = ruined[name].idxmax()
        raise InputError(
            f"{name} is {whole.at[at, name]:g} at {place(at)}: as a simple return in {unit} that is a "
            "loss of everything. Choose another unit, or log returns, or remove the row.",
            "unit" if unit == "decimal" else "compounding",
        )
    log.guesses.update(unit=unit, compounding=compounding)
    return unit, compounding


def _unit_by_size(table: pd.DataFrame, periods: float) -> str:
    spread = table.std()
    size = float(spread[spread > 0.1 * spread.iloc[0]].median())
    decimal, percent = _DATED_LIMITS if isinstance(table.index, pd.DatetimeIndex) else _UNDATED_LIMITS
    yearly = size * np.sqrt(periods)
    if yearly > percent or (table < -1).sum().sum() > 2:
        return "percent"
    if not yearly > decimal:
        return "decimal"
    raise InputError(
        f"The returns have a standard deviation of {size:.3g}, which may be {size:.3g}% or "
        f"{100 * size:.3g}%. Choose the unit: percent or decimal.",
        "unit",
    )
