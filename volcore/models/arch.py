"""ARCH: GARCH with no memory of its own variance."""

from volcore.models.garch import Garch


class Arch(Garch):
    """σ² = ω + Σ α ε². Engle (1982), Econometrica 50, 987–1007."""

    key = "arch"
    label = "ARCH"
    summary = "The original: variance depends only on the last p shocks, so daily data needs a long p."
    aliases = "rugarch: sGARCH with garchOrder = c(p, 0)."
    formula = r"\sigma_t^2 = \omega + \sum_{i=1}^p \alpha_i\,\varepsilon_{t-i}^2"
    p_range = (1, 30)
    q_range = (0, 0)

    def title(self) -> str:
        return f"ARCH({self.p})"
