"""What follows from an analysis, each part computed once."""

import json
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, TypeVar

from volcore.analysis.choices import Analysis
from volcore.analysis.selection import Selection
from volcore.analysis.settings import Run
from volcore.errors import InputError
from volcore.work import Progress, Workers

if TYPE_CHECKING:
    from volcore.estimation import Fit
    from volcore.models import Spec

T = TypeVar("T")


def frozen(options: Any) -> str:
    return json.dumps(options, sort_keys=True)


class Results:
    """What a topic works from. The dashboard overrides `remember` and `progress` with its own."""

    def __init__(
        self,
        analysis: Analysis,
        finished: Mapping[str, Any] | None = None,
        watch: Progress | None = None,
        workers: Workers = 1,
    ) -> None:
        """`finished` holds the long runs that are already done, by kind. `watch` hears how long work goes."""
        self.analysis, self.finished, self.watch = analysis, finished or {}, watch
        self.workers = workers
        self.selection, self.units = analysis.selection, analysis.selection.units
        self._remembered: dict[Hashable, Any] = {}

    def remember(
        self, key: Hashable, compute: Callable[[], T], copies: int = 1, of: Selection | None = None
    ) -> T:
        """A result for the selected data, or for `of`. `copies` is its size, in series."""
        if (key, of) not in self._remembered:
            self._remembered[key, of] = compute()
        return self._remembered[key, of]

    def drawn(self, key: Hashable, compute: Callable[[], T], copies: int = 1) -> T:
        """As `remember`, for blocks, which may also show the models, their colours and the series' title."""
        analysis = self.analysis
        shown_with = self.selection.title, analysis.model, *analysis.models.items()
        return self.remember((key, shown_with), compute, copies)

    def progress(self, label: str) -> AbstractContextManager[Progress | None]:
        return nullcontext(self.watch)

    def _estimate(self, spec: "Spec") -> "Fit":
        return self.selection.fit(spec)

    def fit(self, spec: "Spec") -> "Fit":
        """A fit that failed is an InputError, which carries its warnings."""
        fit = self.remember(("fit", spec), lambda: self._estimate(spec))
        if fit.status == "failed":
            raise InputError(f"The fit of {spec} failed. {' '.join(fit.warnings)}", cautions=fit.warnings)
        return fit

    def fits(self) -> tuple[list["Fit"], dict["Spec", InputError]]:
        """The usable fits of the analysis's models, and why any other is not usable."""
        fits, problems = [], {}
        for spec in self.analysis.models:
            try:
                fits.append(self.fit(spec))
            except InputError as problem:
                problems[spec] = problem
        return fits, problems

    def run(self, run: Run) -> Any:
        request = self.analysis.runs[run.kind]
        done = self.finished.get(run.kind)
        return done or run.carry_out(self.selection, request, progress=self.watch, workers=self.workers)
