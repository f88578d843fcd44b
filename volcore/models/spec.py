"""The choices that define a model."""

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from numbers import Real
from typing import Any

from volcore.distributions import FAMILIES, family
from volcore.errors import InputError
from volcore.inputs import listed, whole_number
from volcore.models.fixed import Fixed, carried_fixed, checked_fixed, parse_fixed
from volcore.models.options import PARTS, SWITCH, Option, Part, Restriction
from volcore.models.table import MODELS
from volcore.printing import printable

MAX_ARMA = 5
MAX_REGRESSORS = 50


def _checked_dist(spec: "Spec") -> str:
    model = MODELS[spec.model]
    if family(spec.dist).key not in (allowed := model.distributions or FAMILIES):
        raise InputError(
            f"{model.label} ({spec.model}) has no meaning with {spec.dist} errors. "
            f"Choose {' or '.join(allowed)}."
        )
    return spec.dist


def _simpler_dists(spec: "Spec") -> Iterator[Restriction]:
    dist = FAMILIES[spec.dist]
    if dist.nests:
        yield Restriction({"dist": dist.nests}, dist.nests_on_boundary)
    if dist.limit:
        yield Restriction({"dist": dist.limit}, on_boundary=True, seeds_search=False)


def _lags(name: str, kind: str) -> Option:
    def limits(spec: "Spec") -> tuple[int, int]:
        return getattr(MODELS[spec.model], f"{name}_range")

    def check(spec: "Spec") -> int:
        # ARCH has no q, so the default of 1 stands for none.
        lags = 0 if limits(spec) == (0, 0) and getattr(spec, name) == 1 else getattr(spec, name)
        return whole_number(f"For {MODELS[spec.model].label}, {name} ({kind} lags)", lags, *limits(spec))

    def offered(spec: "Spec") -> range:
        return range(limits(spec)[0], limits(spec)[1] + 1)

    return Option(f"{kind} lags ({name})", "variance", check=check, parse=int, offered=offered)


def _arma(name: str) -> Option:
    def tag(spec: "Spec") -> Any:
        if spec.ar and spec.ma:
            return name == "ar" and f"ARMA({spec.ar},{spec.ma})"
        return getattr(spec, name) and f"{name.upper()}({getattr(spec, name)})"

    return Option(
        f"{name.upper()} order",
        "mean",
        check=lambda spec: whole_number(name, getattr(spec, name), 0, MAX_ARMA),
        parse=int,
        offered=lambda spec: range(MAX_ARMA + 1),
        tag=tag,
        simpler=lambda spec: [Restriction({name: max(getattr(spec, name) - 1, 0)})],
    )


def _regressors(name: str, part: Part, words: str, models: tuple[str, ...] = ()) -> Option:
    def check(spec: "Spec") -> tuple[str, ...]:
        given = getattr(spec, name)
        names = tuple(given) if isinstance(given, list | tuple) else (given,)
        if not all(isinstance(each, str) for each in names) or len(set(names)) < len(names):
            raise InputError(f"{name} must be a list of different column names, not {given!r}.")
        if len(names) > MAX_REGRESSORS:
            raise InputError(f"A {part} can have {MAX_REGRESSORS} regressors at most, not {len(names)}.")
        return names

    def fewer(spec: "Spec") -> Iterator[Restriction]:
        names = getattr(spec, name)
        for dropped in reversed(names):
            yield Restriction({name: tuple(each for each in names if each != dropped)})

    return Option(
        f"Regressors in the {part}",
        part,
        check=check,
        parse=lambda text: text.split(","),
        widget="columns",
        tag=lambda spec: f"{words} {' + '.join(getattr(spec, name))}",
        simpler=fewer,
        models=models,
    )


def _checked_decay(spec: "Spec") -> float | None:
    if spec.decay is not None and not (isinstance(spec.decay, Real) and 0 < spec.decay < 1):
        raise InputError(f"decay must be between 0 and 1, or None to estimate it, not {spec.decay!r}.")
    return spec.decay


@dataclass(frozen=True)
class Spec:
    """A variance model, an error distribution and a mean: what to fit, with no data and no estimates.

    Args:
        model: "garch", "gjr", "tgarch", "egarch", "aparch", "arch", "igarch", "ewma", "ngarch", "cgarch",
            "figarch", "betat_egarch" or "realgarch", which needs a `measure`. `docs/models.md` has their
            equations.
        p: ARCH lags.
        q: GARCH lags.
        dist: "normal", "t", "ged", "skewt", "skewged", "logistic", "jsu", "gbst" or "glbst".
        ar: The AR order of the mean, 0 to 5.
        ma: Its MA order, 0 to 5.
        in_mean: Adds a risk premium on "volatility" or "variance".
        mean: "constant", or "zero" to leave μ out.
        regressors: Columns of the `regressors` table given to `fit`, or names of weekdays or months
            for dummies.
        threshold: Estimate GJR's threshold instead of fixing it at zero.
        decay: EWMA's decay, or None to estimate it.
        stationary: Keep persistence at or below 1.
        startup: The pre-sample variance: the whole "sample"'s, or "arch"'s weighted first 75 periods.
            "laurent" also averages the first news over the sample, as in Laurent's APARCH benchmark.
        variance_regressors: The like for the variance equation: v·x is added to ω, with no further lag.
            GARCH, ARCH, IGARCH, GJR, TGARCH, APARCH and EGARCH take them.
        fixed: Parameters to hold at given values, by name and in the returns' unit, such as {"delta": 1}.
            They get no standard error, and criteria and tests do not count them.

    Example:
        >>> import volcore as vc
        >>> print(vc.Spec("gjr", dist="t", ar=1))
        GJR(1,1) t (AR(1))
    """

    model: str = Option(
        "Model",
        "variance",
        {key: model.label for key, model in MODELS.items()},
        simpler=lambda spec: MODELS[spec.model](spec).restrictions(),
    ).default("garch")
    p: int = _lags("p", "ARCH").default(1)
    q: int = _lags("q", "GARCH").default(1)
    dist: str = Option(
        "Error distribution",
        "distribution",
        {key: dist.label for key, dist in FAMILIES.items()},
        _checked_dist,
        offered=lambda spec: MODELS[spec.model].distributions or FAMILIES,
        simpler=_simpler_dists,
    ).default("normal")
    ar: int = _arma("ar").default(0)
    ma: int = _arma("ma").default(0)
    in_mean: str | None = Option(
        "Risk premium (GARCH-M)",
        "mean",
        {None: "None", "volatility": "On volatility", "variance": "On variance"},
        tag=lambda spec: spec.in_mean and f"{spec.in_mean} in mean",
        simpler=lambda spec: [Restriction({"in_mean": None})],
    ).default(None)
    _: KW_ONLY
    mean: str = Option(
        "Mean",
        "mean",
        {"constant": "Constant", "zero": "Zero"},
        tag=lambda spec: "zero mean",
        simpler=lambda spec: [Restriction({"mean": "zero"}, seeds_search=False)],
    ).default("constant")
    regressors: tuple[str, ...] = _regressors("regressors", "mean", "on").default(())
    threshold: bool = Option(
        "Estimate the threshold",
        "variance",
        SWITCH,
        models=("gjr",),
        hint="Otherwise bad news is any shock below zero.",
    ).default(False)
    decay: float | None = Option(
        "Decay (clear it to estimate it)",
        "variance",
        check=_checked_decay,
        parse=lambda text: None if text == "estimated" else float(text),
        widget="fraction",
        models=("ewma",),
    ).default(0.94)
    stationary: bool = Option(
        "Impose stationarity",
        "estimation",
        SWITCH,
        offered=lambda spec: () if MODELS[spec.model].always_integrated else SWITCH,
        tag=lambda spec: "unrestricted",
        hint="Keeps persistence at or below 1.",
    ).default(True)
    startup: str = Option(
        "Starting variance",
        "estimation",
        {"sample": "Whole sample, as in R", "arch": "First 75 periods, as in arch", "laurent": "Laurent's"},
        tag=lambda spec: f"{spec.startup} start-up",
    ).default("sample")
    variance_regressors: tuple[str, ...] = _regressors(
        "variance_regressors",
        "variance",
        "variance on",
        models=tuple(key for key, model in MODELS.items() if model.takes_regressors),
    ).default(())
    fixed: Mapping[str, float] = Option(
        "Fix parameters",
        "parameters",
        check=checked_fixed,
        parse=parse_fixed,
        widget="parameters",
        tag=lambda spec: ", ".join(f"{name} = {value:.10g}" for name, value in spec.fixed.items()),
        hint="A fixed parameter is not estimated. Values are for returns in percent.",
    ).default(Fixed())

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, value := option.checked(self, name))
            if option.models and self.model not in option.models and value != getattr(Spec, name):
                owners = listed([MODELS[key].label for key in option.models], most=None)
                raise InputError(f"{name} applies to {owners} only, not to {MODELS[self.model].label}.")

    def _tags(self, *parts: str) -> str:
        """The words for the options that are not at their defaults."""
        changed = [OPTIONS[name] for name in sorted(self.choices(), key=lambda name: name != "mean")]
        return ", ".join(filter(None, (option.tag(self) for option in changed if option.part in parts)))

    @property
    def all_regressors(self) -> tuple[str, ...]:
        """The mean's regressors, then the variance's. One that is in both comes twice."""
        return self.regressors + self.variance_regressors

    @property
    def mean_label(self) -> str:
        """The mean in a few words, such as "AR(1)" or "constant"."""
        return self._tags("mean") or "constant"

    @property
    def label(self) -> str:
        """A short name, different for every different spec."""
        title = f"{MODELS[self.model](self).title()} {FAMILIES[self.dist].label}"
        extras = self._tags(*PARTS)
        return f"{title} ({extras})" if extras else title

    @printable
    def __str__(self) -> str:
        return self.label

    def choices(self) -> dict[str, Any]:
        """The model, and each keyword that differs from its default: `Spec(**choices)` is this spec."""
        values = {name: getattr(self, name) for name in OPTIONS}
        return {name: x for name, x in values.items() if name == "model" or x != getattr(Spec, name)}

    def changed(self, **changes: Any) -> "Spec":
        """This spec with some keywords changed, and any other that they rule out moved to one that fits."""
        choices = self.choices() | changes
        model = MODELS[choices["model"]]
        if model.key != self.model:
            p, q = choices.get("p") or 1, choices.get("q") or 1
            choices |= {"p": 1 if p > model.p_range[1] else p, "q": min(q, model.q_range[1])}
        if model.distributions and choices.get("dist") not in model.distributions:
            choices["dist"] = model.distributions[0]
        kept = {name: x for name, x in choices.items() if model.key in (OPTIONS[name].models or MODELS)}
        free = Spec(**kept | {"fixed": {}})
        return replace(free, fixed=changes.get("fixed", carried_fixed(self, free)))

    def special_cases(self, seeds_only: bool = False) -> Iterator[tuple["Spec", Restriction]]:
        """The specs that this one nests, one restriction away, with the same parameters fixed."""
        in_order = (option for part in PARTS for option in OPTIONS.values() if option.part == part)
        for restriction in (each for option in in_order for each in option.simpler(self)):
            changes_nothing = all(getattr(self, name) == x for name, x in restriction.changes.items())
            if changes_nothing or (seeds_only and not restriction.seeds_search):
                continue
            try:
                case = replace(self, **restriction.changes)
            except InputError:
                continue  # Such as a threshold on GARCH, or normal errors for a model that needs a t.
            if carried_fixed(self, case) == self.fixed:
                yield case, restriction


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Spec)}


def as_spec(spec: "Spec | str") -> Spec:
    if isinstance(spec, str):
        return Spec(spec)
    if not isinstance(spec, Spec):
        raise InputError(f'Expected a Spec, such as Spec("gjr", dist="t"), not {spec!r}.')
    return spec
