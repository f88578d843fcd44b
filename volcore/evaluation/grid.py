"""Sets of specs."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from volcore.errors import InputError
from volcore.models import MODELS, Spec
from volcore.models.spec import as_spec


def as_specs(specs: Iterable[Spec | str] | Spec | str) -> list[Spec]:
    """In the order given, without repeats."""
    several = isinstance(specs, Iterable) and not isinstance(specs, str)
    found = list(dict.fromkeys(map(as_spec, specs if several else [specs])))  # type: ignore[arg-type]
    if not found:
        raise InputError("Choose at least one model.")
    return found


def grid(
    models: Sequence[str],
    dists: Sequence[str] = ("normal",),
    orders: Sequence[tuple[int, int]] = ((1, 1),),
    means: Sequence[Mapping[str, Any]] = ({},),
) -> list[Spec]:
    """Every combination that has a meaning. A mean is a dict of `Spec` keywords, such as {"ar": 1}.

    A model that lacks an order takes its nearest, so that ARCH at (2, 1) is ARCH(2).
    """
    specs = []
    for name, (p, q), mean, dist in product(models, orders, means, dists):
        Spec(dist=dist)
        model = MODELS[name] if name in MODELS else MODELS[Spec(name).model]
        if model.distributions is None or dist in model.distributions:
            nearest = (min(max(x, low), high) for x, (low, high) in ((p, model.p_range), (q, model.q_range)))
            specs.append(Spec(name, next(nearest), next(nearest), dist, **mean))
    return list(dict.fromkeys(specs))
