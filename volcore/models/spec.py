"""The choices that define a model."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, fields, replace
from numbers import Real
from typing import Any

from volcore.distributions import FAMILIES, family
from volcore.errors import InputError
from volcore.inputs import whole_number
from volcore.models.base import Restriction
from volcore.models.table import MODELS

MAX_ARMA = 5
MAX_REGRESSORS = 10
IN_MEAN = (None, "volatility", "variance")
MEANS = ("constant", "zero")
STARTUPS = ("sample", "arch")


@dataclass(frozen=True)
class Spec:
    """A variance model with `p` ARCH lags and `q` GARCH lags, an error distribution and a mean.

    ar, ma      orders of an ARMA mean
    in_mean     adds a risk premium on "volatility" or "variance"
    mean        "constant", or "zero" to leave μ out
    regressors  columns of the `regressors` table given to `fit`, or weekday names for dummies
    threshold   estimate GJR's threshold instead of fixing it at zero
    decay       EWMA's decay, or None to estimate it
    stationary  keep persistence at or below 1
    startup     the pre-sample variance: the whole "sample"'s, or "arch"'s weighted first 75 periods
    """

    model: str = "garch"
    p: int = 1
    q: int = 1
    dist: str = "normal"
    ar: int = 0
    ma: int = 0
    in_mean: str | None = None
    _: KW_ONLY
    mean: str = "constant"
    regressors: tuple[str, ...] = ()
    threshold: bool = False
    decay: float | None = 0.94
    stationary: bool = True
    startup: str = "sample"

    def __post_init__(self) -> None:
        def settle(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        choices = {"model": tuple(MODELS), "in_mean": IN_MEAN, "mean": MEANS, "startup": STARTUPS}
        for name, allowed in (choices | dict.fromkeys(("threshold", "stationary"), (True, False))).items():
            if (value := getattr(self, name)) not in allowed:
                raise InputError(f"Unknown {name} {value!r}. Choose from: {', '.join(map(str, allowed))}.")
        model = MODELS[self.model]
        family(self.dist)
        if model.distributions and self.dist not in model.distributions:
            raise InputError(
                f"{model.label} ({self.model}) has no meaning with {self.dist} errors. "
                f"Choose {' or '.join(model.distributions)}."
            )
        # ARCH has no q, so the default of 1 stands for none.
        q = 0 if model.q_range == (0, 0) and self.q == 1 else self.q
        settle("p", whole_number(f"For {model.label}, p (ARCH lags)", self.p, *model.p_range))
        settle("q", whole_number(f"For {model.label}, q (GARCH lags)", q, *model.q_range))
        settle("ar", whole_number("ar", self.ar, 0, MAX_ARMA))
        settle("ma", whole_number("ma", self.ma, 0, MAX_ARMA))
        settle("regressors", _regressor_names(self.regressors))
        if self.decay is not None and not (isinstance(self.decay, Real) and 0 < self.decay < 1):
            raise InputError(f"decay must be between 0 and 1, or None to estimate it, not {self.decay!r}.")
        for other in MODELS.values():
            for option in set(other.options) - set(model.options):
                if getattr(self, option) != getattr(Spec, option):
                    raise InputError(f"{option} applies to {other.label} only, not to {model.label}.")

    @property
    def mean_label(self) -> str:
        parts = ["zero mean"] if self.mean == "zero" else []
        if self.ar and self.ma:
            parts.append(f"ARMA({self.ar},{self.ma})")
        elif self.ar or self.ma:
            parts.append(f"AR({self.ar})" if self.ar else f"MA({self.ma})")
        if self.in_mean:
            parts.append(f"{self.in_mean} in mean")
        if self.regressors:
            parts.append("on " + " + ".join(self.regressors))
        return ", ".join(parts) or "constant"

    @property
    def label(self) -> str:
        """A short name, different for every different spec."""
        parts = [] if self.mean_label == "constant" else [self.mean_label]
        if not self.stationary:
            parts.append("unrestricted")
        if self.startup != Spec.startup:
            parts.append("arch start-up")
        extras = f" ({', '.join(parts)})" if parts else ""
        return f"{MODELS[self.model](self).title()} {FAMILIES[self.dist].label}{extras}"

    def __str__(self) -> str:
        return self.label

    def choices(self) -> dict[str, Any]:
        """The model, and each keyword that differs from its default: `Spec(**choices)` is this spec."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name == "model" or getattr(self, field.name) != field.default
        }

    def special_cases(self) -> Iterator[tuple["Spec", Restriction]]:
        """The specs that this one nests, one restriction away."""
        dist = FAMILIES[self.dist]
        found = [Restriction({name: getattr(self, name) - 1}) for name in ("ma", "ar") if getattr(self, name)]
        if self.in_mean:
            found.append(Restriction({"in_mean": None}))
        for dropped in reversed(self.regressors):
            kept = tuple(name for name in self.regressors if name != dropped)
            found.append(Restriction({"regressors": kept}))
        if dist.nests:
            found.append(Restriction({"dist": dist.nests}, dist.nests_on_boundary))
        found += MODELS[self.model](self).restrictions()
        if dist.limit:
            found.append(Restriction({"dist": dist.limit}, on_boundary=True, seeds_search=False))
        if self.mean == "constant":
            found.append(Restriction({"mean": "zero"}, seeds_search=False))
        for restriction in found:
            try:
                yield replace(self, **restriction.changes), restriction
            except InputError:
                continue  # Such as a threshold on GARCH, or normal errors for a model that needs a t.


def _regressor_names(given: Any) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f"regressors must be a list of different column names, not {given!r}.")
    if len(names) > MAX_REGRESSORS:
        raise InputError(f"A mean can have {MAX_REGRESSORS} regressors at most, not {len(names)}.")
    return names


def as_spec(spec: "Spec | str") -> Spec:
    if isinstance(spec, str):
        return Spec(spec)
    if not isinstance(spec, Spec):
        raise InputError(f'Expected a Spec, such as Spec("gjr", dist="t"), not {spec!r}.')
    return spec
