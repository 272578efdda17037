"""The outcome of a solve that has no plan to give."""

from collections.abc import Sequence

_HEADLINES = {
    "infeasible": "The case is infeasible: no plan meets all of its rules.",
    "unbounded": "The case is unbounded: its cost falls without limit.",
    "limit": "Stopped before any plan was found.",
}


class NoPlanError(Exception):
    """`status` is `infeasible`, `unbounded` or `limit`, and `reasons` say why in words."""

    def __init__(
        self, status: str, reasons: Sequence[str] = (), lower_bound: float | None = None
    ) -> None:
        self.status, self.reasons, self.lower_bound = status, list(reasons), lower_bound
        self.rounds: int | None = None  # of a decomposed run
        self.headline = _HEADLINES[status]
        super().__init__("\n".join([self.headline, *self.reasons]))

    def with_reason(self, reason: str) -> "NoPlanError":
        longer = NoPlanError(self.status, [*self.reasons, reason], self.lower_bound)
        longer.rounds = self.rounds
        return longer
