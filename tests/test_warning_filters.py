"""Work on several threads leaves the process's warning filters as it found them."""

import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import shapiro
from statsmodels.stats.diagnostic import het_arch

import volcore as vc
from tests.references import returns
from volcore.stats.serial import arch_lm
from volcore.stats.shape import shapiro_wilk


def test_blocks_that_end_out_of_turn_leave_nothing_behind():
    before, begun, may_end = list(warnings.filters), threading.Event(), threading.Event()

    def second():
        with warnings.catch_warnings(action="error"):
            begun.set()
            may_end.wait()

    with warnings.catch_warnings(action="ignore"):
        (thread := threading.Thread(target=second)).start()
        begun.wait()
    may_end.set()
    thread.join()
    assert warnings.filters == before


def test_pretests_and_fits_on_six_threads():
    def work(number):
        sample = returns("nasdaq")[number : 600 + number]
        return repr(vc.pretests(sample)), vc.fit(sample).diagnostics.card

    work(0)  # Imports add filters of their own.
    before, interval = list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as threads:
            list(threads.map(work, range(18)))
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before


@pytest.mark.parametrize("n", [12, 30, 500, 5001, 40_000])
def test_shapiro_wilk_is_scipys_without_its_warning(n):
    values = np.random.default_rng(n).standard_t(30, n)
    with warnings.catch_warnings(action="ignore"):
        expected = shapiro(values)
    with warnings.catch_warnings(action="error"):
        found = shapiro_wilk(values)
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-8)
    assert found.p_value == pytest.approx(expected.pvalue, rel=1e-4)


@pytest.mark.parametrize("values", [np.random.default_rng(0).normal(size=300), np.r_[np.zeros(95), 1:6]])
def test_arch_lm_is_statsmodels_without_its_warning(values):
    with warnings.catch_warnings(action="ignore"):
        expected = het_arch(values, 12, result_object=False)
    with warnings.catch_warnings(action="error"):
        found = [number for test in arch_lm(values, 12) for number in (test.statistic, test.p_value)]
    assert found == pytest.approx(list(expected), rel=1e-8)
