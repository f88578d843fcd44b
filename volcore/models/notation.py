"""Equations with their numbers in, and parameter names for readers."""

import re
from collections.abc import Iterable

SYMBOLS = {
    "mu": "μ",
    "omega": "ω",
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "delta": "δ",
    "theta": "θ",
    "rho": "ρ",
    "phi": "φ",
    "xi": "ξ",
    "eta": "η",
    "sigma_u": "σᵤ",
    "kappa": "κ",
    "kappa_star": "κ*",
    "lam": "λ (decay)",
    "ar": "AR",
    "ma": "MA",
    "risk_premium": "λ (risk premium)",
    "threshold": "c (threshold)",
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_TERMS_A_LINE = 5


def symbol(name: str) -> str:
    """`alpha[1]` as α₁, and a regressor's `x[name]` or `v[name]` by its name."""
    base, _, index = name.partition("[")
    if base in ("x", "v"):
        return f"{'b' if base == 'x' else 'v'} ({index[:-1]})"
    return SYMBOLS.get(base, base) + index[:-1].translate(_SUBSCRIPTS)


def lagged(base: str, count: int) -> list[str]:
    return [f"{base}[{lag}]" for lag in range(1, count + 1)]


def number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", f"{value + 0.0:.4g}")


def signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {number(abs(value))}"


def by_lag(values: Iterable[float], pattern: str) -> list[tuple[float, str]]:
    """A term for each lag, with the lag in place of `#`."""
    return [(value, pattern.replace("#", f"t-{lag}")) for lag, value in enumerate(values, start=1)]


def continued(terms: list[tuple[float, str]]) -> str:
    """Further terms of an equation, on rows of their own."""
    parts = [rf"{signed(value)}\,{factor}" for value, factor in terms]
    rows = (" ".join(parts[i : i + _TERMS_A_LINE]) for i in range(0, len(parts), _TERMS_A_LINE))
    return "".join(rf" \\ &\quad {row}" for row in rows)


def equation(left: str, terms: Iterable[tuple[float, str]], tail: str = "") -> str:
    """One row of a LaTeX `aligned` block, wrapped when long."""
    parts = [rf"{signed(value)}\,{factor}" for value, factor in terms] + ([f"+ {tail}"] if tail else [])
    lines = [" ".join(parts[i : i + _TERMS_A_LINE]) for i in range(0, len(parts), _TERMS_A_LINE)]
    return f"{left} &= " + r" \\ &\quad ".join(lines).removeprefix("+ ")
