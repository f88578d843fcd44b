import numpy as np
import pytest

import volcore as vc
from tests.references import cases, returns

CASES = {case["series"]: case for case in cases("breaks")}


@pytest.mark.parametrize("method", ["kappa2", "kappa1", "inclan_tiao"])
@pytest.mark.parametrize("name", CASES)
def test_statistics_match_r_and_breaks_a_plain_loop(name, method):
    found, case = vc.variance_breaks(returns(name), method), CASES[name]
    assert found.statistic == pytest.approx(case["whole_sample"][method], abs=1e-6)
    assert found.candidate == case["whole_sample"]["position"]
    assert found.positions == case["plain_loop"][method]
    assert (found.p_value < 0.05) == bool(found.positions)
    assert ("uncorrected_breaks" in [each.code for each in found.warnings]) == (method != "kappa2")


@pytest.mark.parametrize("name", CASES)
def test_the_default_finds_the_breaks_of_micss_in_any_unit(name):
    assert vc.variance_breaks(returns(name).to_numpy() / 100).positions == CASES[name]["micss"]


def test_planted_breaks_and_their_stretches():
    series = returns("planted_breaks")
    found = vc.variance_breaks(series)
    assert found.positions == pytest.approx([400, 700], abs=2)
    assert [each + 1 for each in vc.variance_breaks(series, "inclan_tiao").positions] == CASES[
        "planted_breaks"
    ]["ICSS"]
    middle = found.stretches.iloc[1]
    assert list(middle[:3]) == [400, 698, 299]
    assert middle["volatility"] == pytest.approx(np.mean((series[400:699] - series.mean()) ** 2) ** 0.5)
    assert "2 breaks" in str(found)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["kappa2", "kappa1", "inclan_tiao"])
def test_a_halt_is_one_stretch_and_equal_squares_have_no_break(method):
    halted = np.random.default_rng(0).standard_normal(1500)
    halted[500:1000] = 0
    found = vc.variance_breaks(halted, method)
    assert not [at for at in found.positions if 503 < at < 997]
    assert "thin" in [each.code for each in found.warnings]
    assert vc.variance_breaks([1, -1] * 50, method).positions == []


def test_an_unknown_method_is_refused():
    with pytest.raises(vc.InputError, match="Choose: kappa2"):
        vc.variance_breaks(returns("dax"), "cusum")
