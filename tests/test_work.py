"""Results are the same however the work is spread."""

import os

import pandas as pd
import pytest
from distributed import LocalCluster

import volcore as vc
from tests.references import returns
from volcore import work

SPECS = vc.grid(["garch", "gjr", "egarch"], ["normal", "t"])


def everything(workers):
    r = returns("nasdaq")
    return [
        vc.compare(r, SPECS, workers=workers).table,
        vc.compare_panel({"a": r[:2500], "b": r[2000:]}, SPECS[:2], workers=workers).winners,
        vc.backtest(r, SPECS[3:4], test=22, refit=1, horizon=2, workers=workers).forecasts(SPECS[3]),
        vc.monte_carlo("garch", {}, [1000], 55, workers=workers).estimates,
    ]


@pytest.fixture(scope="module")
def serial():
    return everything(1)


def check_identical(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_worker_processes(serial):
    check_identical(everything(2), serial)
    assert os.getpid() not in work.map_work(lambda _: os.getpid(), range(4), 2, None)


def test_a_dask_cluster(serial):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        check_identical(everything(address), serial)
        assert os.getpid() not in work.map_work(lambda _: os.getpid(), range(4), address, None)
        work.dask_client(address).close()


def test_a_small_job_starts_no_workers():
    assert set(work.map_work(lambda _: os.getpid(), range(20), None, None)) == {os.getpid()}


def test_raising_from_progress_cancels_the_rest():
    done = []

    def stop_at_three(count, total):
        if count == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        work.map_work(done.append, range(10), 1, stop_at_three)
    assert done == [0, 1, 2]
