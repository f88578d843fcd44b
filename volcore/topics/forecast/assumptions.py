"""The values that a forecast gives to each regressor, and how the user changes them."""

from typing import Any

import pandas as pd

from volcore.analysis import Analysis, Derived, Event, Setting
from volcore.analysis.drivers import FORMS
from volcore.forecasting.foresight import foresights
from volcore.models import Spec
from volcore.models.regressors import design
from volcore.wording import formatted

REGRESSOR = Setting("forecast.regressor.", limits=(-1e3, 1e3), tied_to_data=True)
DRIVER = Setting("forecast.driver.", limits=(-1e15, 1e15), tied_to_data=True)
_SWITCH = {"dates": "As its dates say", "on": "On throughout", "off": "Off throughout"}
DUMMY = Setting("forecast.dummy.", default="dates", choices=_SWITCH)


def setting(analysis: Analysis, name: str) -> Setting:
    """A derived column is asked for as the user knows it: the VIX, not its square."""
    driver = analysis.selection.drivers.get(name)
    if isinstance(driver, Derived):
        form = FORMS[driver.form]
        label = f"Future {form.asked.format(driver.column)}, for {name}"
        positive = {"limits": (1e-15, 1e15)} if driver.form == "log" else {}
        return DRIVER.given(key=f"{DRIVER.key}{driver.column}.{driver.form}.{name}", label=label, **positive)
    if driver is None and name in analysis.selection.data.table:
        return REGRESSOR.given(key=REGRESSOR.key + name, label=f"Future return of {name} (% a {{period}})")
    return DUMMY.given(key=DUMMY.key + name, label=f"In the forecast, {name} is")


def given(analysis: Analysis, spec: Spec) -> dict[str, float]:
    """The values that the user has set, each for every step."""
    found = {}
    for name in spec.all_regressors:
        value, driver = analysis.setting(setting(analysis, name)), analysis.selection.drivers.get(name)
        if value in ("on", "off"):
            found[name] = float(value == "on")
        elif value not in (None, "dates"):
            found[name] = float(FORMS[driver.form].of_asked(value)) if isinstance(driver, Derived) else value
    return found


def held(spec: Spec, table: pd.DataFrame, seen: pd.Index, steps: int) -> dict[str, float]:
    """Where each column ends up by default. A market in the mean is left open, so that it keeps its risk."""
    return {
        each.name: float(each.ahead(table[each.name].dropna().to_numpy(), len(seen), steps)[-1])
        for each in foresights(spec, design(spec.all_regressors, seen, table), table)
        if each.name in table and (each.name in spec.variance_regressors or each.beyond is None)
    }


def _as_set(analysis: Analysis, name: str) -> str:
    value, driver = analysis.setting(setting(analysis, name)), analysis.selection.drivers.get(name)
    if isinstance(value, str):
        return f"{name} is {value} throughout, as you chose."
    asked = FORMS[driver.form].asked.format(driver.column) if isinstance(driver, Derived) else "return"
    return f"For {name}, the {asked} is {formatted(value)} at every step, as you chose."


def _by_dates(analysis: Analysis, event: Event, past: pd.Index, dates: pd.Index) -> str:
    steps, values = len(dates), event.on(past.append(dates), analysis.selection.data.frequency)
    on = int(values.iloc[len(past) :].sum())
    state = {0: "off throughout", steps: "on throughout"}.get(on, f"on for {on:,} of the {steps:,} steps")
    return f"{event.name} is {state}, as its dates say ({event.description})."


def _in_own_unit(analysis: Analysis, driver: Derived, note: str, past: pd.Index) -> str:
    """The user is asked for the column itself, so a held square or log is also given as that."""
    if not (note.startswith(f"{driver.name} is ") and "last known value" in note):
        return note
    last = analysis.selection.data.table[driver.column].asof(past[-1])
    return f"{note} That is {driver.column} at {formatted(last)}."


def in_words(analysis: Analysis, spec: Spec, notes: Any, past: pd.Index, dates: pd.Index) -> list[str]:
    """`notes` are the forecast's own, `past` holds the dates of its sample, and `dates` of its steps."""
    said, chosen = [str(note) for note in notes if note.code == "assumed_value"], given(analysis, spec)
    for driver in analysis.selection.drivers_of([spec.choices()]):
        if isinstance(driver, Event):  # The library knows only that its values were in the table.
            own = _by_dates(analysis, driver, past, dates)
            said = [own if note.startswith(f"{driver.name} takes its values") else note for note in said]
        elif driver.form in ("square", "log"):
            said = [_in_own_unit(analysis, driver, note, past) for note in said]
    return [*said, *(_as_set(analysis, name) for name in chosen)]
