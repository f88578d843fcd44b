"""From the end of a filtered sample to paths, fans, VaR and ES."""

from volcore.forecasting.fans import Forecast
from volcore.forecasting.forecaster import Forecaster
from volcore.forecasting.future import future_regressors
from volcore.forecasting.paths import Origin

__all__ = ["Forecast", "Forecaster", "Origin", "future_regressors"]
