"""What the user asks of a forecast: how far, from when, supposing what, and simulated how."""

import re
from contextlib import suppress
from typing import Any

from volcore.analysis import Analysis, Event, Setting
from volcore.errors import InputError
from volcore.forecasting.paths import MAX_HORIZON, MAX_PATH_STEPS
from volcore.inputs import as_returns, place
from volcore.models import Spec
from volcore.topics.forecast import assumptions
from volcore.wording import formatted

LARGEST_RETURN, LONGEST_SCENARIO = 1e3, 500

HORIZON = Setting("forecast.horizon", "Horizon ({period}s)", limits=(1, MAX_HORIZON), tied_to_data=True)
_RETURNS = (-LARGEST_RETURN, LARGEST_RETURN)
_WHAT_IF_HINT = "The log return to suppose. At 0 there is no what-if."
WHAT_IF = Setting("forecast.what_if", "", 0.0, limits=_RETURNS, hint=_WHAT_IF_HINT, tied_to_data=True)
_KINDS = {"one": "One return", "typed": "Several", "replay": "An episode"}
SUPPOSE = Setting("forecast.suppose", "Suppose", "one", _KINDS)
_TYPED_HINT = "Log returns in percent, in order, with a point for decimals."
TYPED = Setting(
    "forecast.typed", "What if the next returns are… (%)", "", hint=_TYPED_HINT, tied_to_data=True
)
REPLAY_FROM = Setting("forecast.replay.from", "Replay from", tied_to_data=True)
REPLAY_FOR = Setting(
    "forecast.replay.for", "For ({period}s)", 10, limits=(1, LONGEST_SCENARIO), tied_to_data=True
)
_AS_OF_HINT = "Fit on the data up to that point alone, and draw what then happened."
AS_OF = Setting("forecast.as_of", "What would it have said on…", hint=_AS_OF_HINT, tied_to_data=True)
_ERROR_HINT = "Widen the fans, VaR and ES by drawing the parameters as well as the shocks."
ESTIMATION_ERROR = Setting("forecast.estimation_error", "Include estimation error", False, hint=_ERROR_HINT)
_DRAWS = {"distribution": "The fitted distribution", "residuals": "The model's residuals"}
DRAWS = Setting("forecast.draws", "Draw shocks from", "distribution", _DRAWS)
_PATHS_HINT = f"Paths × horizon can be {MAX_PATH_STEPS:,} at most."
PATHS = Setting("forecast.paths", "Paths", limits=(100, 1_000_000), step=1000, hint=_PATHS_HINT)
SEED = Setting("forecast.seed", "Seed", 0, limits=(0, 2**31))


def what_if_slider(analysis: Analysis) -> Setting:
    """In round steps of about half a standard deviation."""
    step = float(f"{analysis.selection.returns.std() / 2:.0e}")
    step = 0.5 if 0.3 < step < 1 or not step > 0 else step
    reach = min(max(20 * step, abs(analysis.setting(WHAT_IF))), LARGEST_RETURN)
    label = f"What if {analysis.selection.units.next} is… (0 is off)"
    return WHAT_IF.given(label=label, limits=(-reach, reach), step=min(step, reach))


def as_of(analysis: Analysis) -> Any:
    """The last date or row that the models may see. None if they may see everything."""
    last, returns = analysis.day(AS_OF), analysis.selection.returns
    return last if last is not None and len(returns.loc[:last]) < len(returns) else None


def replay_start(analysis: Analysis) -> Any:
    """By default, where the sample's worst run of that length began."""
    if (first := analysis.day(REPLAY_FROM)) is not None:
        return first
    returns = analysis.selection.returns
    length = min(analysis.setting(REPLAY_FOR), len(returns))
    worst = returns.index[returns.rolling(length).sum().argmin() - length + 1]
    return worst.date().isoformat() if analysis.selection.data.dated else int(worst)


def _episode(analysis: Analysis, rows: Any) -> Any:
    found = rows.loc[replay_start(analysis) :].iloc[: analysis.setting(REPLAY_FOR)]
    if found.empty:
        raise InputError(f"There is nothing to replay: the data end at {place(rows.index[-1])}.")
    return found


def typed_returns(text: Any) -> list[float]:
    """From "-4, 2, -6", or a column pasted from a spreadsheet."""
    text = re.sub(r"\s*%", "", str(text or "")).replace("−", "-").replace("–", "-").strip()
    if re.search(r"\d,\d", text) and (re.search(r"[\s;]", text) or re.fullmatch(r"[-+]?\d+,\d+", text)):
        raise InputError("A comma there could be a decimal mark. Write decimals with a point, as in -1.5, 2.")
    found = []
    for word in filter(None, re.split(r"[\s,;]+", text)):
        try:
            found.append(float(word))
        except ValueError:
            raise InputError(f"“{word[:20]}” is not a number. Write returns like -4, 2, -6.") from None
        if not abs(found[-1]) <= LARGEST_RETURN:
            raise InputError(f"Each return must be a number within ±{LARGEST_RETURN:,.0f}%.")
    if len(found) > LONGEST_SCENARIO:
        raise InputError(f"A scenario can have {LONGEST_SCENARIO} returns at most, not {len(found):,}.")
    return found


def _supposed(analysis: Analysis) -> list[float]:
    if analysis.setting(SUPPOSE) == "typed":
        return typed_returns(analysis.setting(TYPED))
    if analysis.setting(SUPPOSE) == "replay":
        return _episode(analysis, analysis.selection.returns).tolist()
    return [shock] if (shock := analysis.setting(WHAT_IF)) else []


def supposed(analysis: Analysis) -> list[float]:
    """The returns that are taken as given. There are none if `scenario_problem` has anything to say."""
    with suppress(InputError):
        return _supposed(analysis)
    return []


def scenario_problem(analysis: Analysis) -> str:
    try:
        _supposed(analysis)
    except InputError as problem:
        return f"{problem} Until then, the forecast supposes nothing."
    return ""


def supposing(analysis: Analysis) -> str:
    """The scenario as a clause, such as "if tomorrow is −5%". Empty if there is none."""
    if not (given := supposed(analysis)):
        return ""
    units, total = analysis.selection.units, formatted(sum(given), "+,.1f")
    if analysis.setting(SUPPOSE) == "replay":
        first = place(_episode(analysis, analysis.selection.returns).index[0])
        return f"after a replay of {units.span(len(given))} from {first} ({total}%)"
    if len(given) > 4:
        return f"after those {units.span(len(given))} ({total}% in all)"
    listed = ", ".join(f"{formatted(each, '+.4g')}%" for each in given)
    return (
        f"if {units.next} is {listed}"
        if len(given) == 1
        else f"if the next {units.span(len(given))} are {listed}"
    )


def horizon(analysis: Analysis) -> int:
    """It is never shorter than the scenario."""
    return max(analysis.setting(HORIZON) or analysis.selection.units.usual_horizon, len(supposed(analysis)))


def horizon_range(analysis: Analysis) -> range:
    """The positions of its slider."""
    least = max(len(supposed(analysis)), 1)
    return range(least, max(2 * analysis.selection.units.usual_horizon, horizon(analysis), 2 * least) + 1)


def baseline_options(analysis: Analysis, spec: Spec) -> dict[str, Any]:
    """Keywords of `Fit.forecast`, but for the horizon and any scenario."""
    paths, draws, seed, error = map(analysis.setting, (PATHS, DRAWS, SEED, ESTIMATION_ERROR))
    given = assumptions.given(analysis, spec)
    found = {"paths": paths, "draws": draws, "seed": seed, "regressors": given or None}
    found["estimation_error"] = error or None
    return {name: value for name, value in found.items() if value is not None}


def options(analysis: Analysis, spec: Spec, steps: int) -> dict[str, Any]:
    """With the scenario. An episode brings its measure and its regressors, which then rejoin the baseline."""
    found = baseline_options(analysis, spec)
    if not (given := supposed(analysis)):
        return found
    inputs = analysis.selection.inputs([spec]) if analysis.setting(SUPPOSE) == "replay" else {}
    if len(inputs) < 2:
        return found | {"scenario": given}
    episode = _episode(analysis, inputs["returns"]).iloc[:steps]
    found["scenario"] = episode.tolist()
    if "measure" in inputs:  # A zero counts as missing, and a script can spell it.
        found["measure"] = inputs["measure"].loc[episode.index].fillna(0.0).tolist()
    if (table := inputs.get("regressors")) is not None:
        chosen, seen = found.get("regressors", {}), as_returns(inputs["returns"].loc[: as_of(analysis)])
        after = assumptions.held(spec, table, seen.index, steps) | chosen
        found["regressors"] = chosen | {
            name: [*values, *[after.get(name)] * (steps - len(values))]
            for name, values in table.loc[episode.index].items()
            if not isinstance(analysis.selection.drivers.get(name), Event)  # It keeps to its own dates.
        }
    return found
