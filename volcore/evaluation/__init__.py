"""Which model is best: comparison in sample, and backtests out of it."""
