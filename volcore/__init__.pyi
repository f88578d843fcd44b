# The public names. A line here exports one, at run time too.
from .analysis.drivers import Derived as Derived
from .analysis.drivers import Event as Event
from .analysis.measure import Measure as Measure
from .analysis.model_inputs import model_inputs as model_inputs
from .cautions import Caution as Caution
from .cautions import Remedy as Remedy
from .distributions import distribution as distribution
from .errors import InputError as InputError
from .estimation import Fit as Fit
from .estimation import fit as fit
from .estimation.har import har as har
from .evaluation.backtesting import backtest as backtest
from .evaluation.coefficients import coefficient_table as coefficient_table
from .evaluation.comparison import compare as compare
from .evaluation.grid import grid as grid
from .evaluation.panel import compare_panel as compare_panel
from .models import Spec as Spec
from .reading import Dataset as Dataset
from .reading import combine as combine
from .reading import example as example
from .reading import read as read
from .reading.download import download as download
from .stats.pretests import pretests as pretests
from .studies.arma import arma_study as arma_study
from .studies.covariance import covariance as covariance
from .studies.covariance import portfolio_study as portfolio_study
from .studies.markets.correlations import dcc as dcc
from .studies.markets.spillovers import spillovers as spillovers
from .studies.measures import realized_measures as realized_measures
from .studies.monte_carlo import monte_carlo as monte_carlo
from .studies.ranges import range_volatility as range_volatility
from .studies.realized import period_volatility as period_volatility
from .studies.realized import realized_table as realized_table
from .studies.realized import realized_volatility as realized_volatility
from .studies.simulation import simulate as simulate

__version__: str
