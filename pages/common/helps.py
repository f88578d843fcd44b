"""The text of each "How to read this"."""

PRETESTS = """
Each test has a **null hypothesis**. A p-value under 0.05 rejects it.

- **Stationary.** ADF's null is a unit root, and KPSS's is stationarity. Prices usually have a unit root,
  and returns do not.
- **Fat tails.** Extreme returns are more common than a normal distribution allows. The QQ plot bends
  away from its line at both ends.
- **Volatility clustering.** Large moves follow large moves, so squared returns are autocorrelated even
  when returns are not. This is what GARCH models.
- **Asymmetry.** Falls raise later volatility more than rises do: the leverage effect.
"""

FIT_FIGURES = {
    "Persistence": "The share of a shock's effect on volatility that is left one period later.",
    "Half-life": "How long until half of a shock's effect has gone.",
    "Long-run volatility": "The level that volatility returns to.",
    "Log-likelihood": "Higher is a better fit. Compare it only on the same returns.",
}

FIT = r"""
A return is its mean plus a shock, $\varepsilon_t = \sigma_t z_t$, where $z_t$ has mean 0 and variance 1.

- **Robust** standard errors stay valid when the error distribution is wrong.
- A parameter **on a bound** has no p-value, because the usual test does not apply there.
- If the model is right, the standardised residuals $z_t$ show no pattern. The **report card** tests
  that. With thousands of observations even small faults are detected, so a model that fails a check can
  still forecast well.
"""

NEWS_IMPACT = """
A curve shows the next period's variance against today's shock, with earlier volatility held at the
model's long-run level (the sample's level where it has none). GARCH gives a symmetric parabola. In an
asymmetric model the left arm is steeper, and the **bad/good news ratio** is above 1.
"""

FORECAST = """
The bands hold 50%, 80% and 95% of simulated futures. They show the uncertainty of future shocks, not
that of the estimates.

- The **volatility** line is the root of expected variance. It lies above the middle of the fan, because
  a few very volatile futures pull it up.
- A **what-if** fixes the first return. It cannot change that period's own volatility, only what follows.
- **VaR** at 1% is the return that only 1 future in 100 falls below. **ES** is the mean of those that do.
- Future dates skip weekends, but not holidays.
"""

COMPARE = """
An information criterion is minus twice the log-likelihood, plus a penalty for each parameter. **Lower is
better.** A gap under 2 is a tie, and one over 10 is decisive. BIC penalises most, so it prefers simple
models.

**Diagnostics** pass only if all five checks of the Fit page's report card do. The best fit in sample
need not forecast best: the Backtest page tests that.
"""

BACKTEST = """
Each forecast uses only data from before the period that it is for. EWMA and a rolling standard deviation
are always there as baselines.

- True volatility is never observed, so forecasts are scored against a noisy stand-in: the squared
  residual, or the high–low range. **QLIKE** and **MSE** still rank models correctly; the other losses
  may not.
- **Diebold–Mariano** tests each model against the best. The **model confidence set** allows for the many
  comparisons, and gives the headline.
- A good 1% VaR is **breached** in 1% of periods, and not in clusters.
"""

REALIZED = r"""
Realised volatility is $\sqrt{n \times \text{variance}}$ of the $n$ returns in a period. It needs no
model. GARCH volatility is put on the same scale by summing its variances over the period.

The ARMA is fitted to the *logarithm* of realised volatility, so its intervals stay above zero. Range
estimators use each day's high and low, and are less noisy; all but Yang–Zhang miss the overnight move.
"""

PORTFOLIO = """
A frontier shows the least volatility for each mean return. Every model uses the same means, so they
differ only in how they measure risk.

- **Markowitz** uses the sample covariance.
- **Sharpe's single index** assumes that stocks move together only through the market.
- **Improved** adds back the correlations between residuals. With least squares that is exactly
  Markowitz, so those two curves coincide. AR or GARCH errors change the betas and residuals a little.

A frontier further left is not a better portfolio: it is a lower estimate of risk, and may be too low.
"""

PLAYGROUND = """
The random draws stay the same as you move a slider, so every change comes from the parameters. Raise α
for sharper bursts, and β for longer ones. White noise has the same variance, but no clustering.
"""

MONTE_CARLO = """
The experiment simulates returns from known parameters, fits the model to them, and repeats. Errors
should shrink as the sample grows, and 95% intervals should cover the truth 95% of the time.

Simulate **t** errors but fit them as **normal** to see quasi-maximum likelihood: the estimates still
converge, but only the robust intervals keep their coverage. The normal limit is centred on the truth,
with the median robust standard error.
"""
