"""A budgeted uncertainty set (Bertsimas and Sim, 2004), whose choices are all yes or no.

A contingency is one outage, deviation or attack. It turns on some switches, which decide which of
a block's conditional rows hold. A realisation is a choice of contingencies within the budgets.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

Realisation = tuple[int, ...]  # contingencies, in rising order


@dataclass(frozen=True)
class UncertaintySet:
    """No rule has a negative entry, so any part of a realisation is a realisation too."""

    turns_on: sparse.csc_array  # switches × contingencies
    contingency_rules: sparse.csr_array  # at most their limits. No switch is turned on twice.
    contingency_limits: np.ndarray
    switch_rules: sparse.csr_array  # at most `switch_limits`
    switch_limits: np.ndarray
    time_step: np.ndarray  # in which each switch acts
    family: np.ndarray  # of each contingency. Those of a family do the same at different moments.
    moment: np.ndarray  # of each contingency
    # Each contingency is one switch, and the rows of both its values can mostly hold together.
    is_interdiction: bool = False
    # If it is known: no breach of a conditional row by one unit saves more, in largest costs.
    penalty: float = np.inf

    @property
    def switches(self) -> int:
        return len(self.time_step)

    @property
    def contingencies(self) -> int:
        return len(self.family)

    @cached_property
    def rules(self) -> sparse.csc_array:
        """Both kinds of rules, in terms of the contingencies."""
        return sparse.vstack(
            [self.contingency_rules, self.switch_rules @ self.turns_on], format="csc"
        )

    @cached_property
    def limits(self) -> np.ndarray:
        return np.append(self.contingency_limits, self.switch_limits) * (1 + 1e-12)

    def switched(self, contingencies: Realisation | np.ndarray) -> np.ndarray:
        chosen = np.zeros(self.contingencies)
        chosen[np.asarray(contingencies, int)] = 1
        return (self.turns_on @ chosen > 0).astype(np.int8)

    def greedy(self, order: np.ndarray) -> Realisation:
        """Takes each of these contingencies in turn, if it still fits."""
        rules, room, taken = self.rules, self.limits.copy(), []
        while len(order):
            contingency, order = int(order[0]), order[1:]
            own = slice(rules.indptr[contingency], rules.indptr[contingency + 1])
            if (rules.data[own] <= room[rules.indices[own]]).all():
                room[rules.indices[own]] -= rules.data[own]
                taken.append(contingency)
            elif len(order) > 8:  # drops at once all that no longer fit
                over = np.append(0, np.cumsum(rules.data > room[rules.indices]))[rules.indptr]
                order = order[np.diff(over)[order] == 0]
        return tuple(sorted(taken))

    def only(self, switches: np.ndarray, contingencies: np.ndarray) -> UncertaintySet:
        """Keeps these alone, renumbered, and drops the rules that can then never bind."""

        def binding(
            rules: sparse.csr_array, limits: np.ndarray
        ) -> tuple[sparse.csr_array, np.ndarray]:
            binds = np.flatnonzero(rules.sum(axis=1) > limits)
            return rules[binds], limits[binds]

        return UncertaintySet(
            self.turns_on[:, contingencies][switches],
            *binding(self.contingency_rules[:, contingencies], self.contingency_limits),
            *binding(self.switch_rules[:, switches], self.switch_limits),
            self.time_step[switches],
            self.family[contingencies],
            self.moment[contingencies],
            self.is_interdiction,
            self.penalty,
        )

    def contingencies_of(self, switches: np.ndarray) -> np.ndarray:
        """Lists the contingencies that turn any of these switches on."""
        marked = np.zeros(self.switches)
        marked[switches] = 1
        return np.flatnonzero(marked @ self.turns_on)
