"""A slider for each parameter of a model or a distribution."""

from collections.abc import Mapping
from typing import Any

from pages.common import controls, state
from volcore.distributions import Family
from volcore.models import Equations
from volcore.models.notation import stem, symbol


def _slider(prefix: str, name: str, label: str, limits: tuple[float, float], default: float) -> float:
    key = f"{prefix}.{name}"
    # A fitted value may lie outside the range worth exploring.
    stored = [state.analysis().settings.get(each) for each in (key, f"{key}.fitted")]
    reached: list[Any] = [*limits, default, *(value for value in stored if type(value) in (int, float))]
    low, high = float(min(reached)), float(max(reached))
    step = 0.1 if limits[1] - limits[0] > 10 else 0.01 if limits[1] - limits[0] > 1.5 else 0.001
    return controls.number(label, key, low, high, float(default), slider=True, step=step, format="%.3g")


def shape_sliders(prefix: str, family: Family) -> dict[str, float]:
    rows = zip(family.names, family.symbols, family.sliders, family.starts[0], strict=True)
    return {
        name: _slider(f"{prefix}.{family.key}", name, label, limits, start)
        for name, label, limits, start in rows
    }


def model_sliders(
    prefix: str, equations: Equations, defaults: Mapping[str, float] | None = None
) -> dict[str, float]:
    """Where the model fixes a sum of parameters, the last of them gets no slider, and follows the others."""
    model = equations.model
    usual = {**dict(zip(model.names, model.starts()[0], strict=True)), **(defaults or {})}
    followers = {model.names[row.nonzero()[0][-1]] for row in model.held() if (row != 0).sum() > 1}
    return {
        name: _slider(f"{prefix}.{model.key}", name, symbol(name), model.sliders[stem(name)], usual[name])
        for name in model.names
        if name not in followers
    }
