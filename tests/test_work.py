"""Results are the same however the work is spread."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

import volcore as vc
from tests.references import returns
from volcore import work
from volcore.estimation import Estimator
from volcore.evaluation.rolling import RollingForecaster

SPECS = vc.grid(["garch", "gjr", "egarch"], ["normal", "t"])


def why(item, cause):
    return cause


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
    assert os.getpid() not in work.map_work(lambda _: os.getpid(), range(4), 2, None, why)


@pytest.mark.slow
def test_a_dask_cluster(serial):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        check_identical(everything(address), serial)
        assert os.getpid() not in work.map_work(lambda _: os.getpid(), range(4), address, None, why)
        work.dask_client(address).close()


def test_a_small_job_starts_no_workers():
    assert set(work.map_work(lambda _: os.getpid(), range(20), None, None, why)) == {os.getpid()}


def test_raising_from_progress_cancels_the_rest():
    done = []

    def stop_at_three(count, total):
        if count == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        work.map_work(done.append, range(10), 1, stop_at_three, why)
    assert done == [0, 1, 2]


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def misbehaving():
    """A closure, so that it travels whole to a worker."""

    def square(number):
        if number == 2:
            psutil.Process().kill()
        return {}["key"] if number == 4 else number**2

    return square


SURVIVORS = [0, 1, work.DEAD_WORKER, 9, "An unexpected error stopped it: KeyError('key').", 25]


def test_a_killed_worker_or_an_error_costs_one_task():
    assert work.map_work(misbehaving(), range(6), 2, None, why) == SURVIVORS


@pytest.mark.slow
def test_a_killed_dask_worker_or_an_error_costs_one_task():
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
    ):
        assert work.map_work(misbehaving(), range(6), cluster.scheduler_address, None, why) == SURVIVORS
        work.dask_client(cluster.scheduler_address).close()


def test_a_death_does_not_touch_a_task_of_another_job(tmp_path):
    def patient(_):
        with (tmp_path / "starts").open("a") as starts:
            starts.write("x")
        while not (tmp_path / "go").exists():
            time.sleep(0.01)
        return "done"

    with ThreadPoolExecutor() as threads:
        other = threads.submit(work.map_work, patient, [0], 2, None, why)
        try:
            wait_for(tmp_path / "starts")
            assert work.map_work(misbehaving(), [2], 2, None, why) == [work.DEAD_WORKER]
        finally:
            (tmp_path / "go").touch()
    assert other.result() == ["done"]
    assert (tmp_path / "starts").read_text() == "x"


def test_workers_killed_from_outside_cost_nothing():
    for pid in set(work.map_work(lambda _: os.getpid(), range(4), 2, None, why)):
        psutil.Process(pid).kill()
    assert work.map_work(abs, range(-3, 1), 2, None, why) == [3, 2, 1, 0]


@pytest.mark.skipif(not hasattr(os, "nice"), reason="Windows has no niceness.")
def test_workers_give_way(monkeypatch):
    monkeypatch.setenv(work.NICENESS_VARIABLE, "1")
    assert work.map_work(os.nice, [0], 5, None, why) == [min(os.nice(0) + 1, 19)]


@pytest.fixture
def breaking(monkeypatch):
    """Make a method raise whenever a condition holds of its arguments."""

    def patch(owner, name, condition):
        real = getattr(owner, name)

        def method(*arguments):
            if condition(*arguments):
                raise KeyError("planted")
            return real(*arguments)

        monkeypatch.setattr(owner, name, method)

    return patch


def test_an_error_costs_one_row_of_a_grid(breaking, serial):
    breaking(Estimator, "fit", lambda _, spec: spec == SPECS[2])
    table = vc.compare(returns("nasdaq"), SPECS).table
    assert "KeyError('planted')" in table["note"].iloc[2]
    assert list(table["status"] == "failed") == [False, False, True, False, False, False]
    assert table["loglik"].dropna().equals(serial[0]["loglik"].drop(SPECS[2].label))


def test_an_error_costs_one_series_of_a_panel(breaking):
    breaking(Estimator, "__init__", lambda _, series, *others: len(series) == 700)
    r = returns("nasdaq")
    panel = vc.compare_panel({"a": r[:700], "b": r[:800]}, ["garch"])
    assert list(panel.tables) == ["b"]
    assert "planted" in panel.skipped["a"]


def test_an_error_costs_one_refit_or_one_model_of_a_backtest(breaking):
    breaking(Estimator, "fit", lambda self, spec, _: len(self.returns) == 980 and spec.model == "garch")
    breaking(RollingForecaster, "forecast", lambda _, task: task[0].model == "gjr")
    run = vc.backtest(returns("nasdaq")[:1000], ["garch", "gjr"], test=30, refit=10)
    assert list(run.parameters("garch")["failed"]) == [False, True, False]
    assert run.unscored == ["GJR(1,1) normal"]
    causes = [each for each in run.cautions if each.code == "task_failed"]
    assert [each.split("(")[0] for each in causes if "planted" in each] == ["GARCH", "GJR"]


def test_an_error_costs_one_replication(breaking):
    whole, calls = vc.monte_carlo("garch", {}, [500], 4).estimates, iter(range(4))
    breaking(Estimator, "fit", lambda *_: next(calls) == 1)
    run = vc.monte_carlo("garch", {}, [500], 4)
    assert run.estimates.equals(whole.drop((500, 1)))
    assert "1 fit lost. An unexpected error stopped it: KeyError('planted')." in repr(run)


def test_an_error_costs_one_stock_its_garch_fit(breaking):
    breaking(Estimator, "fit", lambda self, _: self.returns.name == "KO")
    r = vc.example("us_stocks_monthly").table.pct_change()
    study = vc.portfolio_study(r[["KO", "AMD"]], r["S&P 500"], models=["improved_garch"])
    assert list(np.isnan(study.parameters("improved_garch")["garch_beta"])) == [True, False]
    assert any(each.startswith("KO") and "planted" in each for each in study.warnings)
