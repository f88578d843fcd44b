"""Warnings that a program can act on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from volcore.printing import printable


@dataclass(frozen=True)
class Remedy:
    """A change that may cure a warning. A page offers it as a button.

    Attributes:
        label: What the button says.
        spec: `Spec` keywords to change.
        data: Keywords of `Dataset.select` to change.

    Example:
        >>> import volcore as vc
        >>> print(vc.Spec(**vc.Remedy("Use GJR", spec={"model": "gjr"}).spec))
        GJR(1,1) normal
    """

    label: str
    spec: Mapping[str, Any] = field(default_factory=dict)
    data: Mapping[str, Any] = field(default_factory=dict)


class Caution(str):
    """A warning in plain words, which is also a `str`. The words may change between releases; codes do not.

    Args:
        text: The warning, which is the string's own value.
        code: Names the kind of warning, such as "short_sample". `docs/api.md` lists them.
        remedies: Changes that may cure it, the most promising first. There may be none.

    Example:
        >>> import volcore as vc
        >>> warnings = vc.fit(vc.example("sp500").returns().iloc[-200:]).warnings
        >>> [caution.remedies[0].label for caution in warnings if caution.code == "short_sample"]
        ['Use every date']
    """

    code: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, text: str, code: str = "", *remedies: Remedy) -> "Caution":
        caution = super().__new__(cls, text)
        caution.code, caution.remedies = code, remedies
        return caution

    __str__, __repr__ = printable(str.__str__), printable(str.__repr__)


WEEKLY = Remedy("Use weekly returns", data={"frequency": "weekly"})
DAILY = Remedy("Use daily returns", data={"frequency": "daily"})
TRADED_DAYS = Remedy("Use traded days only", data={"traded": True})
CONSTANT_VARIANCE = Remedy(
    "Use a constant variance", {"model": "arch", "p": 1, "dist": "normal", "fixed": {"alpha[1]": 0.0}}
)
NORMAL_ERRORS = Remedy("Use normal errors", {"dist": "normal"})
WHOLE_SAMPLE = Remedy("Use every date", data={"start": None, "end": None})
GJR = Remedy("Use GJR", {"model": "gjr"})
GARCH = Remedy("Use GARCH(1,1)", {"model": "garch", "p": 1, "q": 1})
SKEW_T = Remedy("Use skew-t errors", {"dist": "skewt"})
NO_REGRESSORS = Remedy("Drop the regressors", {"regressors": (), "variance_regressors": ()})
NO_MEAN_REGRESSORS = Remedy("Drop the mean's regressors", {"regressors": ()})
NO_VARIANCE_REGRESSORS = Remedy("Drop the variance's regressors", {"variance_regressors": ()})
UNRESTRICTED = Remedy("Switch off stationarity", {"stationary": False})
