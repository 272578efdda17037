"""What a comparison of planning approaches finds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Proven(NamedTuple):
    """The value that the plans found give, and the range that the solver's gaps leave."""

    value: float
    low: float
    high: float

    def above(self, other: "Proven", least: float) -> "Proven":
        """Returns the difference, which is known on other grounds to be at least `least`."""
        ends = (self.value - other.value, self.low - other.high, self.high - other.low)
        return Proven(*(max(least, each) for each in ends))


@dataclass(frozen=True)
class Row:
    """One approach, and how its plan fares under the case's own method."""

    meaning: str
    status: str  # optimal, limit, fails, no_plan, not_applicable or unfinished
    reasons: Sequence[str] = ()
    same_as: str | None = None  # an earlier approach with this very plan
    cost: Proven | None = None
    extra_cost: Proven | None = None  # above the optimum
    facts: dict[str, Any] = field(default_factory=dict)  # the plan and the method's own figures


@dataclass(frozen=True)
class Comparison:
    rows: dict[str, Row]  # the case's own method first
    seconds: float
    warnings: list[str]
    complete: bool = True  # in what is not a row
    foresight: dict[str, Proven] = field(default_factory=dict)  # each scenario's own optimum
    evpi: Proven | None = None
    simulation: dict[str, int] | None = None  # its years and seed

    @property
    def status(self) -> str:
        short = any(row.status in ("limit", "unfinished") for row in self.rows.values())
        return "limit" if short or not self.complete else "optimal"
