"""Parameters that a spec fixes, so that they are not estimated."""

from typing import TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from volcore.models.spec import Spec


class Fixed(dict[str, float]):
    """A dict that cannot change, so that a spec can be a key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Fixed, (dict(self),)

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("A Spec cannot be changed. Make another with spec.changed(fixed=...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def checked_fixed(spec: "Spec") -> Fixed:
    from volcore.models.equations import Equations

    given = spec.fixed
    if given is None or (isinstance(given, dict) and not given):
        return Fixed()
    object.__setattr__(spec, "fixed", Fixed())  # An error names the spec, which must have a label by then.
    return Fixed(Equations(spec).checked_values(given))


def parse_fixed(text: str) -> dict[str, float]:
    pairs = (item.rpartition(":") for item in text.split(","))
    return {name: float(value) for name, _, value in pairs}


def carried_fixed(spec: "Spec", other: "Spec") -> dict[str, float]:
    """Those of `spec`'s fixed values that mean the same in `other`: γ in GJR is not γ in EGARCH."""
    from volcore.models.equations import Equations

    if not spec.fixed:
        return {}
    theirs = Equations(other)
    names = [*theirs.mean.names, *(theirs.model.names + theirs.v_names) * (other.model == spec.model)]
    names += theirs.family.names * (other.dist == spec.dist)
    return {name: value for name, value in spec.fixed.items() if name in names}
