"""Error distributions, each with mean 0 and variance 1."""

import numpy as np
from arch.univariate import Distribution

from volcore.distributions.classic import Ged, Normal, SkewT, StudentT
from volcore.distributions.family import ErrorDistribution, Family
from volcore.distributions.gbst import Gbst
from volcore.distributions.glbst import Glbst
from volcore.distributions.jsu import JohnsonSU
from volcore.distributions.logistic import Logistic
from volcore.distributions.skewged import SkewGed
from volcore.errors import InputError

__all__ = ["FAMILIES", "ErrorDistribution", "Family", "distribution", "family"]

_MEMBERS = (Normal, StudentT, Ged, SkewT, SkewGed, Logistic, JohnsonSU, Gbst, Glbst)
FAMILIES: dict[str, Family] = {member.key: member() for member in _MEMBERS}


def family(name: str) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"Unknown distribution {name!r}. Choose from: {', '.join(FAMILIES)}.")
    return FAMILIES[name]


def distribution(name: str, seed: int | np.random.Generator | None = None) -> Distribution:
    """An error distribution for use in `arch` itself.

    Args:
        name: Any `dist` of `Spec`.
        seed: For its draws.

    Returns:
        An `arch` `Distribution` with mean 0 and variance 1.

    Example:
        >>> import volcore as vc
        >>> print(f"{vc.distribution('logistic').ppf(0.01):.3f}")
        -2.533
    """
    return family(name).to_arch(seed)
