"""From the end of a filtered sample to paths, fans, VaR and ES."""

from volcore.forecasting.fans import Forecast, forecast
from volcore.forecasting.future import future_regressors
from volcore.forecasting.paths import Origin

__all__ = ["Forecast", "Origin", "forecast", "future_regressors"]
