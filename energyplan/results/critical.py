"""What the study of critical loads finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Limit:
    """A node that has nothing to spare, or something that keeps more from reaching it."""

    kind: str  # node, asset, or the kind of entry of a constraint family, such as policy
    name: str
    state: str
    when: list[dict[str, Any]]  # year, scenario, period and `steps`, as far as they apply


@dataclass(frozen=True)
class Share:
    """`lower` has a plan, and nothing above `upper` has. None where no share is known to."""

    status: str  # optimal, limit or infeasible
    lower: float | None
    upper: float | None
    limits: Sequence[Limit] = ()
    reasons: Sequence[str] = ()  # what fails above `upper`


@dataclass(frozen=True)
class Point:
    share: float
    status: str  # optimal or limit
    objective: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True)
class CriticalShares:
    search: str  # optimisation or bisection
    overall: Share
    carriers: dict[str, Share]
    curve: list[Point]
    plan_fixed: bool
    seconds: float
    warnings: list[str]

    @property
    def status(self) -> str:
        parts: list[Share | Point] = [self.overall, *self.carriers.values(), *self.curve]
        return "limit" if any(part.status == "limit" for part in parts) else "optimal"
