"""The real series that come with the package. `data/README.md` gives their sources and terms."""

from dataclasses import replace
from typing import Any

from volcore.errors import InputError
from volcore.home import HOME
from volcore.reading.dataset import Dataset
from volcore.reading.reader import read

EXAMPLES = {
    "sp500": "S&P 500, daily, 1999–2018",
    "sp500_long": "S&P 500, daily closes, 1990–2022",
    "sp500_vix": "S&P 500 and the VIX, daily, 2014–2018",
    "nasdaq": "NASDAQ Composite, daily, 1999–2018",
    "european_indices": "DAX, SMI, CAC and FTSE, daily, 1991–1998",
    "dax": "DAX, daily, 1991–1998",
    "dem2gbp": "DEM/GBP returns, daily, 1984–1991",
    "us_stocks_monthly": "S&P 500 and 20 US stocks, monthly, 1990–2022",
}
# key -> file, the dataset's name, the main series' name, keywords of `read`
_RECIPES: dict[str, tuple[str, str, str, dict[str, Any]]] = {
    "sp500": ("sp500", "S&P 500", "S&P 500", {}),
    "sp500_long": ("sp500_long", "S&P 500", "S&P 500", {}),
    "sp500_vix": ("sp500_vix", "S&P 500 and VIX", "S&P 500", {"value_column": ["Close", "VIX"]}),
    "nasdaq": ("nasdaq", "NASDAQ", "NASDAQ", {}),
    "european_indices": ("european_indices", "European indices", "DAX", {}),
    "dax": ("european_indices", "DAX", "DAX", {"value_column": "DAX"}),
    "dem2gbp": ("dem2gbp", "DEM/GBP", "DEM/GBP", {"unit": "percent", "compounding": "log"}),
    "us_stocks_monthly": ("us_stocks_monthly", "US stocks", "S&P 500", {}),
}


def example(key: str = "sp500") -> Dataset:
    """A real series that comes with the package.

    Args:
        key: "sp500", "sp500_long", "sp500_vix", "nasdaq", "european_indices", "dax", "dem2gbp" or
            "us_stocks_monthly".

    Returns:
        A `Dataset` of prices; for "dem2gbp", of percent log returns.

    Example:
        >>> import volcore as vc
        >>> list(vc.example("european_indices").table)
        ['DAX', 'SMI', 'CAC', 'FTSE']
    """
    if not isinstance(key, str) or key not in _RECIPES:
        raise InputError(f"There is no example {key!r}. The examples are {', '.join(EXAMPLES)}.")
    file, name, main, keywords = _RECIPES[key]
    data = read(HOME / "data" / f"{file}.csv", name=name, **keywords)
    table = data.table.rename(columns={data.table.columns[0]: main})
    return replace(data, table=table, ohlc=dict(zip([main], data.ohlc.values(), strict=False)))
