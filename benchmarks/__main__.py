"""Run every benchmark, or the ones named, on one core."""

import os
import subprocess
import sys
from importlib import import_module

NAMES = (
    "estimation",
    "samples",
    "reading",
    "pretests",
    "portfolio",
    "measures",
    "markets",
    "events",
    "drivers",
    "regressors",
)
# These start a server, and the first needs Chromium, so they run only when named.
SERVED = ("pages", "classroom")
SIMULATIONS = (
    "period_size",
    "calibration",
    "contest",
)  # These take minutes, so they too run only when named.

if __name__ == "__main__":
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    for name in sys.argv[1:] or NAMES:
        if name not in NAMES + SERVED + SIMULATIONS:
            sys.exit(f"Unknown benchmark {name!r}. Choose from: {', '.join(NAMES + SERVED + SIMULATIONS)}.")
        if len(sys.argv) == 2:
            print(f"\n== {name}")
            import_module(f"benchmarks.{name}").main()
        else:  # Each in its own process, so that its peak memory is its own.
            subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
