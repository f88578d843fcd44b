"""Likelihood-ratio tests between models of which one is a special case of the other."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from volcore.estimation import Fit
from volcore.models import Equations, Spec
from volcore.models.fixed import carried_fixed
from volcore.models.spec import OPTIONS

# Nesting is decided part by part, since the combinations of all three are too many to list. So are the
# subsets of the regressors.
_SUBSETS = ("regressors", "variance_regressors")
_PARTS = [
    tuple(name for name, option in OPTIONS.items() if option.part == part and name not in _SUBSETS)
    for part in ("variance", "distribution", "mean")
]
_SETTINGS = [name for name, option in OPTIONS.items() if option.part == "estimation"]


@lru_cache(maxsize=4096)
def _parts(spec: Spec) -> list[Spec]:
    return [Spec(**{"dist": "t"} | {name: getattr(spec, name) for name in part}) for part in _PARTS]


@lru_cache(maxsize=4096)
def _special_cases(spec: Spec, part: tuple[str, ...]) -> dict[Spec, bool]:
    """Every spec reached by restricting one part, and whether it lies on a boundary."""
    found = {spec: False}
    for case, restriction in spec.special_cases():
        if set(restriction.changes) <= set(part):
            for deeper, on_boundary in _special_cases(case, part).items():
                found[deeper] = found.get(deeper, True) and (on_boundary or restriction.on_boundary)
    return found


def null_on_boundary(larger: Spec, smaller: Spec) -> bool | None:
    """None if `larger` does not nest `smaller`."""
    if any(getattr(larger, name) != getattr(smaller, name) for name in _SETTINGS):
        return None
    if not all(set(getattr(smaller, name)) <= set(getattr(larger, name)) for name in _SUBSETS):
        return None
    if not larger.fixed.items() <= carried_fixed(smaller, larger).items():
        return None
    pairs = zip(_parts(larger), _parts(smaller), _PARTS, strict=True)
    found = [_special_cases(big, part).get(small) for big, small, part in pairs]
    newly_fixed = smaller.fixed.items() - larger.fixed.items()
    found += [value in Equations(smaller).limits[name] for name, value in newly_fixed]
    return None if None in found else any(found)


def _untestable(fit: Fit) -> set[str]:
    """The variance's regressors that rest on too few periods for χ² to hold."""
    if not fit.spec.variance_regressors:
        return set()
    return set(np.array(fit.process.equations.names)[fit._inference.sparse.untestable])


def likelihood_ratios(fits: Iterable[Fit]) -> pd.DataFrame:
    rows = []
    for (larger, k), (smaller, fewer) in permutations([(fit, fit.num_params) for fit in fits], 2):
        if k > fewer and (on_boundary := null_on_boundary(larger.spec, smaller.spec)) is not None:
            statistic = max(2 * (larger.joint_loglik - smaller.joint_loglik), 0.0)
            p = np.nan if _untestable(larger) - _untestable(smaller) else chdtrc(k - fewer, statistic)
            rows.append((smaller.spec.label, larger.spec.label, statistic, k - fewer, p, on_boundary))
    return pd.DataFrame(rows, columns=["smaller", "larger", "statistic", "df", "p", "on_boundary"])
