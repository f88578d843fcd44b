"""The result of a hypothesis test, and a table of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import isnan

import pandas as pd

from volcore.printing import printable

LEVEL = 0.05


@dataclass(frozen=True)
class TestResult:
    """One test. Statistic and p-value are NaN when the sample cannot support it."""

    __test__ = False  # pytest would otherwise collect the class

    name: str
    null: str
    alternative: str  # what a rejection means, in words
    statistic: float
    p_value: float
    critical_values: Mapping[str, float] = field(default_factory=dict)  # by "1%", "5%" and "10%"
    p_is_limit: bool = False  # the true p-value is below `p_value`, where the table ends

    @property
    def rejected(self) -> bool:
        return bool(self.p_value < LEVEL)

    @property
    def p_text(self) -> str:
        if isnan(self.p_value):
            return "no p-value"
        return "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.3f}"

    @property
    def verdict(self) -> str:
        if isnan(self.p_value):
            return "Cannot be computed on this sample"
        limit = f" (p is below {self.p_value:g}, the table's limit)" if self.p_is_limit else ""
        return f"Rejected: {self.alternative}{limit}" if self.rejected else "Not rejected"

    @property
    def evidence(self) -> str:
        if isnan(self.p_value):
            return f"{self.name} cannot be computed on this sample."
        return f"{self.name} gives {self.statistic:,.2f} ({self.p_text})."

    @printable
    def __str__(self) -> str:
        return f"{self.evidence} Null: {self.null}. {self.verdict}."


def table(results: Iterable[TestResult]) -> pd.DataFrame:
    """A row a test. The column of critical values is there only if some test has them."""
    rows = [(r.name, r.null, r.statistic, r.critical_values.get("5%"), r.p_value, r.verdict) for r in results]
    critical = "5% critical value"
    columns = ["Test", "Null hypothesis", "Statistic", critical, "p-value", "Verdict"]
    frame = pd.DataFrame(rows, columns=columns)
    return frame if frame[critical].notna().any() else frame.drop(columns=critical)
