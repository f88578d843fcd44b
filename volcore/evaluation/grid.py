"""Sets of specs."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from numbers import Integral
from typing import Any

from volcore.errors import InputError
from volcore.inputs import as_list
from volcore.models import MODELS, Spec
from volcore.models.spec import OPTIONS, as_spec

_OTHER_KEYWORDS = [name for name in OPTIONS if name not in ("model", "p", "q", "dist")]


def as_specs(specs: Iterable[Spec | str] | Spec | str) -> list[Spec]:
    """In the order given, without repeats."""
    found = list(dict.fromkeys(map(as_spec, as_list(specs))))
    if not found:
        raise InputError("Choose at least one model.")
    return found


def grid(
    models: Sequence[str],
    dists: Sequence[str] = ("normal",),
    orders: Sequence[tuple[int, int]] = ((1, 1),),
    means: Sequence[Mapping[str, Any]] = ({},),
) -> list[Spec]:
    """Every combination of the choices that has a meaning.

    Args:
        models, dists: Names, as `Spec` takes them.
        orders: Pairs (p, q). A model that lacks one takes its nearest, so that ARCH at (2, 1) is ARCH(2).
        means: Dicts of `Spec` keywords, such as {"ar": 1}.

    Returns:
        The specs, without repeats.

    Example:
        >>> import volcore as vc
        >>> [str(spec) for spec in vc.grid(["garch", "gjr"], ["t"])]
        ['GARCH(1,1) t', 'GJR(1,1) t']
    """
    specs = []
    for name, order, mean, dist in product(*map(as_list, (models, orders, means, dists))):
        if len(pair := as_list(order)) != 2 or not all(isinstance(lags, Integral) for lags in pair):
            raise InputError(f"orders must be a list of pairs, such as [(1, 1), (2, 1)], not {orders!r}.")
        if not isinstance(mean, Mapping) or not set(mean) <= set(_OTHER_KEYWORDS):
            raise InputError(
                f"A mean must be a dict with keys among {', '.join(_OTHER_KEYWORDS)}, not {mean!r}."
            )
        Spec(dist=dist)
        (p, q), model = pair, MODELS[name if name in list(MODELS) else Spec(name).model]
        if model.distributions is None or dist in model.distributions:
            nearest = (min(max(x, low), high) for x, (low, high) in ((p, model.p_range), (q, model.q_range)))
            specs.append(Spec(name, next(nearest), next(nearest), dist, **mean))
    return list(dict.fromkeys(specs))
