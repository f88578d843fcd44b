"""Settings for a model that is simulated, not fitted: a slider for each parameter."""

from collections.abc import Mapping

from volcore.analysis import Analysis, Setting
from volcore.distributions import FAMILIES, Family
from volcore.models import MODELS, Equations
from volcore.models.notation import symbol

MODEL_LABELS = {key: model.label for key, model in MODELS.items()}
DIST_LABELS = {key: family.label for key, family in FAMILIES.items()}
SEED = Setting("lab.seed", "Seed", 0, limits=(0, 2**31))


def errors_for(setting: Setting, model: str) -> Setting:
    """A choice among the distributions that this model takes."""
    choices = {key: DIST_LABELS[key] for key in MODELS[model].distributions or FAMILIES}
    return setting.given(choices=choices, default=next(iter(choices)))


def _slider(analysis: Analysis, key: str, label: str, limits: tuple[float, float], default: float) -> Setting:
    # A fitted value may lie outside the range worth exploring.
    stored = [analysis.settings.get(each, default) for each in (key, f"{key}.fitted")]
    reached = [*limits, default, *(x for x in stored if type(x) in (int, float) and abs(x) < 1e15)]
    step = 0.1 if limits[1] - limits[0] > 10 else 0.01 if limits[1] - limits[0] > 1.5 else 0.001
    return Setting(key, label, float(default), limits=(float(min(reached)), float(max(reached))), step=step)


def shape_sliders(analysis: Analysis, prefix: str, family: Family) -> dict[str, Setting]:
    rows = zip(family.names, family.symbols, family.sliders, family.starts[0], strict=True)
    return {row[0]: _slider(analysis, f"{prefix}.{family.key}.{row[0]}", *row[1:]) for row in rows}


def sliders(analysis: Analysis, prefix: str, equations: Equations, presets: Mapping) -> dict[str, Setting]:
    """Where the model fixes a sum of parameters, the last of them gets no slider, and follows the others."""
    model, opening = equations.model, f"{prefix}.{equations.model.key}"
    usual = {**dict(zip(model.names, model.starts()[0], strict=True)), **presets.get(model.key, {})}
    followers = {model.names[row.nonzero()[0][-1]] for row in model.held() if (row != 0).sum() > 1}
    return {
        name: _slider(analysis, f"{opening}.{name}", symbol(name), each.slider or each.bounds, usual[name])
        for name, each in model.parameters.items()
        if name not in followers
    } | shape_sliders(analysis, prefix, equations.family)


def values(analysis: Analysis, settings: Mapping[str, Setting]) -> dict[str, float]:
    return {name: analysis.setting(setting) for name, setting in settings.items()}
