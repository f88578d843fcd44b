"""Output that is not UTF-8 gets readable stand-ins, and output that is keeps its symbols."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stdout

import pytest

import volcore as vc
from volcore.home import HOME

PROGRAM = """
import volcore as vc
returns = vc.example("sp500").returns().iloc[-300:].rename("Сбер 日経")
fit, tests = vc.fit(returns, vc.Spec("gjr", dist="t")), vc.pretests(returns)
print(fit, fit.warnings, fit.diagnostics, fit.diagnostics.tests, fit.diagnostics.card)
print(tests, tests.tests, returns)
print(vc.Caution("α₁₂ ± σ² − λ ≥ ∞"))
raise vc.InputError("β₁ is “wrong”")
"""


@pytest.mark.parametrize(
    ("encoding", "line", "error"),
    [
        ("cp1252", "alpha[12] ± sigma² - lambda >= inf", "beta[1] is “wrong”"),
        ("cp437", "α[12] ± σ² - lambda ≥ ∞", 'beta[1] is "wrong"'),
        ("ascii", "alpha[12] +/- sigma^2 - lambda >= inf", 'beta[1] is "wrong"'),
        ("utf-8", "α₁₂ ± σ² − λ ≥ ∞", "β₁ is “wrong”"),
    ],
)
def test_results_tables_warnings_and_errors_print(encoding, line, error, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM, encoding="utf-8")
    variables = os.environ | {"PYTHONIOENCODING": encoding, "PYTHONPATH": str(HOME)}
    ran = subprocess.run([sys.executable, tmp_path / "program.py"], env=variables, capture_output=True)
    printed = ran.stdout.decode(encoding)
    assert printed.splitlines()[-1] == line
    assert ran.stderr.decode(encoding).splitlines()[-1].endswith(error)
    assert not set(printed) & set("?\\")
    assert ("Сбер" if encoding == "utf-8" else "Sber") in printed


@pytest.mark.parametrize(
    "result",
    [vc.Caution("α₁"), vc.InputError("α₁"), vc.Spec(regressors=["α₁"])],
    ids=lambda x: type(x).__name__,
)
def test_a_stream_that_is_swapped_in_later_is_served_and_the_text_is_unchanged(result):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252")) as stream:
        print(result, flush=True)
        assert "α₁" in str(result)
    assert b"alpha[1]" in stream.buffer.getvalue()


def test_a_handler_that_the_user_chose_stays():
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii", "xmlcharrefreplace")) as stream:
        print(vc.Caution("α"), end="", flush=True)
    assert stream.buffer.getvalue() == b"&#945;"
