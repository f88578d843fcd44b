"""Periods and annualising."""

from dataclasses import dataclass
from typing import Any

from volcore.wording import count


@dataclass(frozen=True)
class Units:
    period: str  # "day", "week", ...
    per_year: float

    def annual(self, volatility: Any) -> Any:
        return volatility * self.per_year**0.5

    def span(self, periods: float) -> str:
        return count(periods, self.period)

    @property
    def next(self) -> str:
        if self.period == "day":
            return "tomorrow" if self.per_year > 200 else "next trading day"
        return f"next {self.period}"

    @property
    def milestones(self) -> dict[str, int]:
        """Three natural horizons, by name."""
        if self.period == "day" and self.per_year >= 80:
            week, month = round(self.per_year / 52), round(self.per_year / 12)
            return {"Next day": 1, "Next week": week, "Next month": month}
        if self.period == "week" and self.per_year > 45:
            return {"Next week": 1, "Next month": 4, "Next quarter": 13}
        if self.period == "month":
            return {"Next month": 1, "Next quarter": 3, "Next year": 12}
        return {f"Next {self.period}": 1, f"Next {self.span(5)}": 5, f"Next {self.span(21)}": 21}

    @property
    def usual_horizon(self) -> int:
        return {"week": 26, "month": 12, "quarter": 8, "year": 5}.get(self.period, 63)
