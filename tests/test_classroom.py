import asyncio

import pytest

from benchmarks.classroom import VISITORS, lesson
from benchmarks.server import served
from volcore.home import HOME


@pytest.mark.slow
@pytest.mark.parametrize("visitors", [30, VISITORS])
def test_visitors_all_at_once_each_get_their_own_answer_while_a_backtest_runs(visitors):
    """`lesson` raises on any error on any page, on a wrong number, and on a sight of another's data."""
    with served(folder=HOME) as (address, _):
        waits = asyncio.run(lesson(address, range(visitors), pace=(0, 0), held_out=100))
    assert len(waits) == 4 * visitors + visitors // 2
