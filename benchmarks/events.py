"""What breaks, period tests, regimes and rolling estimates cost, in plain fits to the same 5,000 days."""

from functools import partial

import volcore as vc
from benchmarks.estimation import seconds


def main() -> None:
    returns = vc.example("sp500").returns().iloc[-5_000:]
    plain = seconds(partial(vc.fit, returns), 5)
    for method in ("kappa2", "kappa1", "inclan_tiao"):
        ratio = seconds(partial(vc.variance_breaks, returns, method), 5) / plain
        print(f"Breaks by {method}: {ratio:.1f} GARCH fits (at most 10)")
    for count in (2, 3):
        print(f"{count} regimes: {seconds(partial(vc.regimes, returns, count), 1) / plain:.0f} GARCH fits")
    for spec in (vc.Spec(), vc.Spec("gjr"), vc.Spec("gjr", dist="t"), vc.Spec("egarch")):
        own = seconds(partial(vc.fit, returns, spec), 5)
        for dates in (["2008-09-15"], ["2008-09-15", "2009-07-01"]):
            ratio = seconds(partial(vc.compare_periods, returns, spec, dates), 5) / own
            print(f"{spec}, {len(dates) + 1} periods: {ratio:.1f} of its fits (at most 10)")
        print(f"{spec}, 60 windows: {seconds(partial(vc.rolling_estimates, returns, spec), 1) / own:.0f}")
