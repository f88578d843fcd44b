"""The tables that are read from a figure."""

import pytest
from plotly.graph_objects import Figure

from volcore.export.series import chart_tables
from volcore.topics.common.blocks import Chart


@pytest.mark.filterwarnings("error")
def test_over_a_hundred_traces_make_one_table_without_a_warning():
    figure = Figure([{"x": [1, 2], "y": [at, -at], "name": f"path {at}"} for at in range(110)])
    (table,) = chart_tables(Chart("paths", figure))
    assert table.frame.shape == (2, 111)
    assert table.frame["path 109"].tolist() == [109, -109]
