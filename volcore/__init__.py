"""Volatility models over `arch`: read prices, test, fit, forecast, compare and backtest."""

import lazy_loader

from volcore import printing, warning_filters

__version__ = "0.1.0"

# The public names are those in __init__.pyi, where editors and type checkers find them too.
# Each loads on first use, so that reading a file does not wait for `arch` and statsmodels.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

printing.allow_symbols()
warning_filters.protect()
