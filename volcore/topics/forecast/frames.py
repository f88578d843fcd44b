"""The fans at every position of the horizon and what-if sliders.

Each point of a frame is what `Fit.forecast` gives for that position. Two shortcuts make the usual models
cheap. Any other is simulated afresh, at as many positions as a fixed budget allows.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from volcore.analysis import Analysis, frozen
from volcore.charts.drawing import positions
from volcore.charts.responses import uid
from volcore.errors import InputError
from volcore.forecasting.forecaster import DEFAULT_PATHS, path_count
from volcore.forecasting.paths import MAX_PATH_STEPS
from volcore.forecasting.what_if import blended_fans
from volcore.inputs import Array
from volcore.models.base import LOG
from volcore.topics.common.motion import Frame, Lines, Motion
from volcore.topics.forecast import fans, question
from volcore.topics.forecast.outlook import Model, Outlook, by_quantile

BUDGET = 25_000_000  # paths × steps, for one slider: under a second
FEWEST_FRAMES, STEPS_DRAWN = 5, 10
LONGEST = MAX_PATH_STEPS // DEFAULT_PATHS  # Beyond it, the number of paths depends on the horizon.


def _affordable(values: Sequence[Any], slow: Sequence[Model], steps: int) -> list[Any]:
    """Evenly spaced values, at which the `slow` models can be simulated over `steps` within the budget."""
    cost = 0.0
    for model in slow:
        options = model.options(steps)
        effort = max(model.fit.process.model.lags / 2, 1) * (10 if "estimation_error" in options else 1)
        cost += effort * (path_count(options.get("paths"), steps) * steps + 3 * model.fit.nobs)
    count = min(int(BUDGET / max(cost, 1)), len(values))
    if count < min(FEWEST_FRAMES, len(values)):
        return []
    return [values[place] for place in np.linspace(0, len(values) - 1, count).round().astype(int)]


def _lines(number: int, x: Array, lines: Mapping[Any, Array]) -> Lines:
    return Lines(x, {uid(number, part): values for part, values in lines.items()})


def _with(analysis: Analysis, key: str, value: Any) -> Analysis:
    return replace(analysis, settings={**analysis.settings, key: value})


def _extends(model: Model, least: int) -> bool:
    """Whether a longer forecast starts with the shorter one. Some draws and centres depend on the horizon."""
    if "estimation_error" in model.options(least):
        return False
    short, long = (model.fit.forecast(n, **model.options(n) | {"paths": 100}) for n in (least + 3, least + 6))
    pairs = (short.volatility, long.volatility), (short.return_paths, long.return_paths)
    return all(np.allclose(one, other.iloc[: len(one)], rtol=1e-12, atol=0) for one, other in pairs)


def _horizon_frames(found: Sequence[Model], kind: str, titled: bool) -> list[Frame]:
    analysis = found[0].results.analysis
    reach, given = question.horizon_range(analysis), len(question.supposed(analysis))
    if reach[-1] > LONGEST or (analysis.setting(question.PATHS) or 0) > 2 * DEFAULT_PATHS:
        return []
    slow = [model for model in found if not _extends(model, reach[0])]
    values = _affordable(reach, slow * (2 if given else 1), reach[-1] // 2)
    quick = [model for model in found if model not in slow and values]
    longest = {(m.spec, base): m.outlook(kind, reach[-1], base) for m in quick for base in (False, True)}

    def outlook(model: Model, steps: int, baseline: bool = False) -> Outlook:
        if whole := longest.get((model.spec, baseline)):
            return whole.at(slice(steps))
        return model.summarise(kind, model.fit.forecast(steps, **model.options(steps, baseline)))

    def lines(number: int, model: Model, own: Outlook) -> Lines:
        steps, start = len(own.volatility), model.past(kind).iloc[-1]
        moving = fans.moving_lines(kind, start, own, outlook(model, steps, True) if given else None)
        return _lines(
            number, positions(model.dates(steps)), moving | fans.steady_lines(model, kind, start, steps)
        )

    frames = []
    for steps in values:
        pairs = [(model, outlook(model, steps)) for model in found]
        finding = fans.sentence(analysis, found, [own.volatility for _, own in pairs], steps)
        titles = [fans.title(model, kind, own.volatility, given) for model, own in pairs] * titled
        drawn = [lines(i, *pair) for i, pair in enumerate(pairs)] if slow or steps == reach[-1] else None
        frames.append(Frame(steps, finding, drawn, titles, steps + 1))
    return frames


def _blended(model: Model, kind: str, shocks: Sequence[float], rows: Array) -> dict[float, Outlook] | None:
    fit, steps, annual = model.fit, int(rows[-1]) + 1, model.results.units.annual(1.0)
    options, recursion = model.options(steps, baseline=True), fit.process.model
    in_logs = recursion.power == LOG
    if kind != "volatility" or recursion.lags > 1 or not (in_logs or recursion.quadratic):
        return None
    if "estimation_error" in options or options.get("paths", 0) > 2 * DEFAULT_PATHS or steps > LONGEST:
        return None
    first = fit.forecast(1, **options | {"paths": 100})
    impacts = fit.news_impact(np.array(shocks) - first.mean.iloc[0], first.volatility.iloc[0]).to_numpy()
    blends = blended_fans(
        lambda shock: fit.forecast(steps, next_return=shock, **options),
        np.array(shocks),
        impacts,
        rows + 1,
        in_logs,
    )
    outlooks = (Outlook(annual * line.to_numpy(), by_quantile(fan, annual)) for line, fan in blends or ())
    return dict(zip(shocks, outlooks, strict=True)) if blends else None


def _what_if_frames(found: Sequence[Model], kind: str, titled: bool) -> list[Frame]:
    analysis = found[0].results.analysis
    steps, slider = question.horizon(analysis), question.what_if_slider(analysis)
    (low, high), gap = slider.limits or (0, 0), slider.step or 1
    if (count := round((high - low) / gap)) > 100:
        return []
    shocks = [shock for place in range(count + 1) if (shock := round(low + place * gap, 10))]
    # Only some steps are drawn, closer together at first, where the lines bend most.
    later = np.linspace(min(1, steps - 1), (steps - 1) ** 0.5, STEPS_DRAWN - 1) ** 2
    rows = np.unique([0, *later.round().astype(int)])
    blends = [_blended(model, kind, shocks, rows) for model in found]
    shocks = _affordable(shocks, [model for model, own in zip(found, blends, strict=True) if not own], steps)
    baselines = [model.outlook(kind, steps, baseline=True).at(rows) for model in found]
    starts = [model.past(kind).iloc[-1] for model in found]
    dates = [positions(model.dates(steps))[[0, *rows + 1]] for model in found]

    def outlook(number: int, shock: float) -> Outlook:
        model = found[number]
        if not shock:
            return baselines[number]
        if own := blends[number]:
            return own[shock]
        forecast = model.fit.forecast(steps, next_return=shock, **model.options(steps, baseline=True))
        return model.summarise(kind, forecast).at(rows)

    def frame(shock: float) -> Frame:
        outlooks, lines, titles = [outlook(number, shock) for number in range(len(found))], [], []
        for number, (model, own) in enumerate(zip(found, outlooks, strict=True)):
            moving = fans.moving_lines(kind, starts[number], own, baselines[number] if shock else None)
            lines.append(_lines(number, dates[number], moving))
            titles.append(fans.title(model, kind, own.volatility, int(shock != 0)))
        asked = _with(analysis, slider.key, shock)
        finding = fans.sentence(asked, found, [own.volatility for own in outlooks], steps)
        return Frame(shock, finding, lines, titles * titled)

    return [frame(shock) for shock in sorted([0.0, *shocks])] if shocks else []


def _or_none(frames: Callable[..., list[Frame]], *arguments: Any) -> list[Frame]:
    """If some position cannot be forecast, the page says why once the slider is left there."""
    try:
        return frames(*arguments)
    except InputError:
        return []


def motions(found: Sequence[Model], kind: str, titled: bool = True) -> list[Motion]:
    """`titled` says whether the chart has a title over each fan."""
    analysis = found[0].results.analysis
    steps, slider = question.horizon(analysis), question.what_if_slider(analysis)
    reach, supposing = question.horizon_range(analysis), question.supposing(analysis)
    shared = (kind, titled, *((model.spec, model.fit.nobs) for model in found))

    def motion(key: str, value: float, frames: Callable[..., list[Frame]], *basis: Any) -> Motion:
        return Motion(key, value, (key, *shared, *basis), partial(_or_none, frames, found, kind, titled))

    asked = frozen([model.options(reach[-1]) for model in found])
    horizon = motion(question.HORIZON.key, steps, _horizon_frames, reach, supposing, asked)
    if analysis.setting(question.SUPPOSE) != "one":
        return [horizon]
    asked = frozen([model.options(steps, baseline=True) for model in found])
    return [
        motion(slider.key, analysis.setting(slider), _what_if_frames, steps, slider.limits, asked),
        horizon,
    ]
