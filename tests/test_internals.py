"""Undocumented names of `arch` and Streamlit stay in one module each, and exist. Versions are capped."""

import ast
import tomllib
from pathlib import Path
from pkgutil import resolve_name
from types import SimpleNamespace

import pytest
from arch.univariate import GARCH, ConstantMean, Normal
from packaging.requirements import Requirement
from packaging.version import Version
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner_utils.script_requests import RerunData, ScriptRequests

from tests.references import returns
from volcore import arch_internals, streamlit_internals

ROOT = Path(__file__).parents[1]
SOURCES = [ROOT / "app.py", *(ROOT / "pages").rglob("*.py"), *(ROOT / "volcore").rglob("*.py")]
# What any file may import from the two. A name is added only if their manuals have it.
DOCUMENTED = {
    "streamlit",
    "arch.univariate",
    "arch.univariate.base.ARCHModelFixedResult",
    "arch.univariate.volatility.VolatilityProcess",
    "arch.covariance.kernel.Bartlett",
    *(f"arch.{name}.{each}" for name in ("bootstrap", "unitroot", "univariate")
      for each in resolve_name(f"arch.{name}").__all__ if each != "recursions"),
}  # fmt: skip
RELIED_ON = [
    "arch.univariate.recursions:garch_recursion",
    "arch.univariate.recursions:egarch_recursion",
    "arch.univariate.recursions:figarch_weights",
    "arch.unitroot.unitroot:mackinnoncrit",
    "arch.unitroot.unitroot:mackinnonp",
    "arch.utility.exceptions:InfeasibleTestException",
    "arch.univariate:Distribution._check_constraints",
    "arch.univariate:Distribution._check_loglikelihood_parameters",
    "arch.univariate:Distribution._simulator",
    "streamlit.config:set_option",
    "streamlit.net_util:get_external_ip",
    "streamlit.web.cli:main",
    "streamlit.runtime:exists",
    "streamlit.runtime:get_instance",
    "streamlit.runtime:Runtime.is_active_session",
    "streamlit.runtime.scriptrunner:get_script_run_ctx",
    "streamlit.runtime.app_session:AppSession.shutdown",
    "streamlit.runtime.app_session:AppSession.flush_browser_queue",
    "streamlit.runtime.app_session:AppSession.session_state",
]


def nodes(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def private_attributes(tree):
    names = {node.attr for node in tree if isinstance(node, ast.Attribute)}
    return {name for name in names if name.startswith("_") and not name.startswith("__")}


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{each.name}" for each in node.names]
    if isinstance(node, ast.Attribute) and ast.unparse(node) in (
        "st.runtime",
        "st.config",
        "univariate.recursions",
    ):
        return [ast.unparse(node).replace("st.", "streamlit.").replace("univariate.", "arch.univariate.")]
    return [each.name for each in node.names] if isinstance(node, ast.Import) else []


@pytest.mark.parametrize("name", RELIED_ON)
def test_it_is_still_there(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        pytest.fail(f"{name} has gone. Mend volcore/{name.split('.')[0]}_internals.py.")


def test_no_other_file_uses_one():
    """A private attribute must be one that our own code defines, and no hook of `arch`'s."""
    homes = {Path(module.__file__).resolve() for module in (arch_internals, streamlit_internals)}
    trees = {path: nodes(path) for path in SOURCES if path.resolve() not in homes}
    ours = {"_replace", "_asdict", "_fields"}  # a named tuple's
    ours.add("_tc")  # a table cell's XML in export/office.py, which belongs to neither package
    for node in (node for tree in trees.values() for node in tree):
        if isinstance(node, ast.FunctionDef):
            ours.add(node.name)
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            ours.add(ast.unparse(node).removeprefix("self."))
    ours -= set(dir(Normal()))
    found = {}
    for path, tree in trees.items():
        names = {name for node in tree for name in imported(node)}
        names = {name for name in names if name.split(".")[0] in ("arch", "streamlit")} - DOCUMENTED
        if names := names | private_attributes(tree) - ours:
            found[str(path.relative_to(ROOT))] = names
    assert not found, "Move these to volcore/arch_internals.py or volcore/streamlit_internals.py."


def test_arch_still_asks_the_process_for_its_backcast():
    arch_internals.fix_backcast(process := GARCH(), 7.0)
    fixed = ConstantMean(returns("nasdaq"), volatility=process, rescale=False).fix([0, 0.1, 0.1, 0.8])
    assert fixed.conditional_volatility.iloc[0] ** 2 == pytest.approx(0.1 + 0.9 * 7.0)
    assert {"_name", "_parameters"} <= set(vars(Normal()))


def test_streamlit_still_keeps_sessions_where_we_look(monkeypatch):
    monkeypatch.setattr(Runtime, "_instance", None)
    server = Runtime(
        RuntimeConfig(
            script_path="app.py",
            media_file_storage=MemoryMediaFileStorage("/media"),
            uploaded_file_manager=MemoryUploadedFileManager("/upload"),
        )
    )
    assert streamlit_internals.server() is server
    assert streamlit_internals.expire_sessions(server) == set()
    assert {"_session_state", "_fragment_storage", "_client_state"} <= set(
        AppSession.__init__.__code__.co_names
    )


@pytest.mark.parametrize(("timer", "waiting"), [(False, True), (True, False)])
def test_a_click_in_a_fragment_is_seen_waiting_and_a_timer_is_not(monkeypatch, timer, waiting):
    context = SimpleNamespace(script_requests=ScriptRequests())
    monkeypatch.setattr(streamlit_internals, "get_script_run_ctx", lambda **_: context)
    assert not streamlit_internals.click_is_waiting()
    context.script_requests.request_rerun(RerunData(fragment_id="page", is_auto_rerun=timer))
    assert streamlit_internals.click_is_waiting() == waiting


def test_every_dependency_stops_before_its_next_major_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    lines = [*(ROOT / "requirements.txt").read_text().splitlines(), *project["build-system"]["requires"]]
    lines += [line for extra in project["project"]["optional-dependencies"].values() for line in extra]
    for line in (line for line in lines if line and not line.startswith("#")):
        limits = {each.operator: Version(each.version) for each in Requirement(line).specifier}
        assert {">=", "<"} <= set(limits), f"{line} needs a least version and a cap."
        # Dask's major version is the year.
        assert limits["<"] <= Version(str(limits[">="].major + (2 if "dask" in line else 1))), line
