"""Guards for models of the logarithm of variance, whose best fit on a short sample is often unusable."""

from abc import abstractmethod

import numpy as np
from scipy.signal import lfilter

from volcore.cautions import GJR, Caution
from volcore.inputs import Array
from volcore.models.base import LOG, Params, VarianceModel
from volcore.models.recursion import History

A_YEAR = 250
EXPLOSION = 50


class LogarithmicModel(VarianceModel):
    power = LOG
    asymmetric = True

    @abstractmethod
    def autoregression(self, par: Params) -> tuple[float, Array, Array]:
        """Future ln σ² as a linear process: its constant, its lag weights, and the sd of news by lag."""

    def memory_limit(self) -> float:
        return max(self.q, 1) if self.spec.stationary else max(self.q, 1.2)

    def intercept(self, par: Params) -> float:
        return self.autoregression(par)[0]

    def defect(self, par: Params, history: History) -> Caution | None:
        constant, memory, news = self.autoregression(par)
        following = self.paths(par, history, np.zeros((1, 1)))[0, 0]
        denominator, impulse, now = np.append(1.0, -memory), np.eye(1, A_YEAR)[0], np.log(following)
        centre = now + lfilter([1.0], denominator, np.full(A_YEAR, constant - (1 - memory.sum()) * now))
        spread = np.cumsum(lfilter(news, denominator, impulse) ** 2)
        squares = history.resids**2
        ceiling = max(EXPLOSION * squares.mean(), min(2 * following, squares.max()))
        if max(now, np.max(centre + spread / 2)) <= np.log(ceiling):
            return None
        return Caution(
            f"These estimates forecast a variance over {EXPLOSION} times the sample's within {A_YEAR} "
            "periods, so the fit is unusable. Try a longer sample, or GJR.",
            "explodes",
            GJR,
        )
