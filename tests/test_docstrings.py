"""Every public name explains its arguments and its result, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

import volcore as vc
from volcore.forecasting import Forecast
from volcore.models import MODELS
from volcore.stats.diagnostics import Diagnostics
from volcore.studies.frontier import Frontier, Portfolio

FUNCTIONS = [name for name in vc.__all__ if inspect.isfunction(getattr(vc, name))]
RETURNED = {inspect.signature(getattr(vc, name)).return_annotation for name in FUNCTIONS}
RESULTS = {kind for kind in RETURNED if getattr(kind, "__module__", "").startswith("volcore")}


def described(doc):
    """The names that head an entry under Args or Attributes."""
    sections = "\n".join(re.findall(r"^(?:Args|Attributes):\n((?: +.*\n?)+)", doc, re.MULTILINE))
    return set(re.findall(r"\w+", " ".join(re.findall(r"^    (\S[\w*, ]*):", sections, re.MULTILINE))))


@pytest.mark.parametrize("name", vc.__all__)
def test_the_example_runs(name):
    tests = doctest.DocTestFinder().find(getattr(vc, name), globs={})
    assert any(example.want for test in tests for example in test.examples), "There is no example."
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert sum(runner.run(test).failed for test in tests) == 0


@pytest.mark.parametrize("name", [name for name in vc.__all__ if name != "Fit"])  # Users never build a Fit.
def test_every_argument_and_the_result_are_described(name):
    doc = inspect.getdoc(getattr(vc, name))
    assert set(inspect.signature(getattr(vc, name)).parameters) <= described(doc)
    assert "\nReturns:\n" in doc or name not in FUNCTIONS


@pytest.mark.parametrize(
    "kind",
    sorted([*RESULTS, Forecast, Diagnostics, Frontier, Portfolio], key=str),
    ids=lambda kind: kind.__name__,
)
def test_every_member_of_a_result_is_described(kind):
    """In the class's docstring, in its own, or in a comment beside its field."""
    doc, source = inspect.getdoc(kind), inspect.getsource(kind)
    covered = (
        described(doc) | set(re.findall(r"`(\w+)`", doc)) | set(re.findall(r"\n    (\w+): .*  # ", source))
    )
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    bare = [name for name, member in vars(kind).items() if not name.startswith("_") and not member.__doc__]
    assert {name for name in [*fields, *bare] if not name.startswith("_")} <= covered


@pytest.mark.parametrize("model", MODELS.values(), ids=lambda model: model.key)
def test_every_model_gives_its_equation_and_reference(model):
    assert " = " in model.__doc__
    assert re.search(r"\((19|20)\d\d\)", model.__doc__)
