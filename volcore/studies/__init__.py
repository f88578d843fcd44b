"""Realised volatility, portfolios and Monte Carlo experiments."""
