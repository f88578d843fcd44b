"""What breaks, period tests, regimes and rolling estimates cost, in plain fits to the same 5,000 days."""

from functools import partial

import volcore as vc
from benchmarks.estimation import cost


def main() -> None:
    returns = vc.example("sp500").returns().iloc[-5_000:]
    plain = partial(vc.fit, returns)
    for method in ("kappa2", "kappa1", "inclan_tiao"):
        ratio = cost(partial(vc.variance_breaks, returns, method), plain)
        print(f"Breaks by {method}: {ratio:.1f} GARCH fits (at most 10)")
    for count in (2, 3):
        print(f"{count} regimes: {cost(partial(vc.regimes, returns, count), plain, 1):.0f} GARCH fits")
    for spec in (vc.Spec(), vc.Spec("gjr"), vc.Spec("gjr", dist="t"), vc.Spec("egarch"), vc.Spec("aparch")):
        own = partial(vc.fit, returns, spec)
        for dates in (["2008-09-15"], ["2008-09-15", "2009-07-01"]):
            ratio = cost(partial(vc.compare_periods, returns, spec, dates), own)
            print(f"{spec}, {len(dates) + 1} periods: {ratio:.1f} of its fits (at most 10)")
        ratio = cost(partial(vc.compare_periods, returns, spec, [len(returns) - 120]), own)
        print(f"{spec}, the last 120 days apart: {ratio:.1f} of its fits")
        print(f"{spec}, 60 windows: {cost(partial(vc.rolling_estimates, returns, spec), own, 1):.0f}")
