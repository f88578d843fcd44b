import asyncio

from benchmarks.classroom import VISITORS, lesson
from benchmarks.server import served
from volcore.home import HOME


def test_thirty_visitors_each_get_their_own_answer_while_a_backtest_runs():
    """`lesson` raises on any error on any page, on a wrong number, and on a sight of another's data."""
    with served(folder=HOME) as (address, _):
        waits = asyncio.run(lesson(address, range(VISITORS), refit=2))
    assert len(waits) == 3 * VISITORS + VISITORS // 2
