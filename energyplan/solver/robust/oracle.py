"""The oracles of the outer loop, which examine the master's plan and choose its next scenarios."""

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Iterable

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.problem import Status, relative_gap
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.master import Proposal
from energyplan.solver.twostage.problem import Member, ScenarioCopy
from energyplan.solver.twostage.state import State


class Oracle(ABC):
    def __init__(self, candidates: Candidates, state: State) -> None:
        self._candidates, self._state, self._blocks = candidates, state, candidates.problem.blocks

    @abstractmethod
    def new_scenarios(self) -> list[ScenarioCopy] | None:
        """Chooses the scenarios for the next round. Gives None if no round could help."""

    def examine(self, proposal: Proposal) -> Status | None:
        """Searches for the plan's worst case, and offers the plan. A status ends the run."""
        candidates, plan = self._candidates, proposal.plan
        assert plan is not None
        candidates.certify_best_if_it_closes_the_gap()
        if candidates.is_over:
            return None
        if proposal.bound.value == -np.inf:  # It came from a box, which moves with the centre.
            self._state.centre = plan
        relaxed = candidates.record.latest = candidates.relax(plan)
        if relaxed.status in ("limit", "unbounded"):
            return relaxed.status
        if proposal.status == "limit" or self._is_worth_certifying(relaxed):
            candidates.certify(plan)
        elif not candidates.best and relaxed.status == "optimal":
            candidates.evaluate(plan)
        return None

    def _is_worth_certifying(self, relaxed: Evaluation) -> bool:
        return True

    @abstractmethod
    def _worst_members(
        self, latest: Evaluation, new: dict[Member, list[ScenarioCopy]]
    ) -> list[Member]:
        """Chooses among the members of a feasible plan, which have these new scenarios."""

    def _violated(self) -> list[ScenarioCopy]:
        """Lists the scenarios of the last plan that the master should have, and lacks."""
        record, held = self._candidates.record, set(self._state.scenarios)
        if (latest := record.latest or record.last_failure) is None:
            return []
        new = {
            member: [(member, each) for each in dict.fromkeys(found) if (member, each) not in held]
            for member, found in latest.realisations.items()
        }
        members = self._worst_members(latest, new) if latest.status == "optimal" else latest.failed
        return [scenario for member in members for scenario in new[member]]

    def _with_nominal(self, blocks: Iterable[int]) -> list[ScenarioCopy]:
        """Lists these blocks' members that the master lacks, and then the violated scenarios."""
        held = {member for member, _ in self._state.scenarios}
        members = [(n, each) for n in blocks for each in range(self._blocks[n].members)]
        nominal: list[ScenarioCopy] = [(member, ()) for member in members if member not in held]
        return list(dict.fromkeys([*nominal, *self._violated()]))


class WorstCaseOracle(Oracle):
    """For a master without cuts, which needs every member and learns from scenarios alone."""

    def new_scenarios(self) -> list[ScenarioCopy]:
        return self._with_nominal(range(len(self._blocks)))

    def _is_worth_certifying(self, relaxed: Evaluation) -> bool:
        """While local search finds violated scenarios far from the bound, no proof is needed."""
        gap = relative_gap(relaxed.relaxed_cost, self._candidates.lower)
        return gap <= self._candidates.control.gap or not self._violated()

    def _worst_members(
        self, latest: Evaluation, new: dict[Member, list[ScenarioCopy]]
    ) -> list[Member]:
        return [member for member, weight in latest.weights().items() if weight]


class WidestGapOracle(Oracle):
    """For a master with cuts. It adds only the members whose relaxations are furthest off."""

    def new_scenarios(self) -> list[ScenarioCopy] | None:
        # A share of a budget is exact only in the master, so such blocks are always needed there.
        wanted = self._with_nominal(n for n, block in enumerate(self._blocks) if block.budgets.size)
        if wanted:
            return self._fitting(wanted) or None
        return [] if self._state.scenarios or not self._blocks else None

    def _worst_members(
        self, latest: Evaluation, new: dict[Member, list[ScenarioCopy]]
    ) -> list[Member]:
        """Takes the widest gaps, until the rest add up to half of the gap that was asked for."""
        gaps = {member: gap for member, gap in latest.gaps().items() if new[member]}
        cost = latest.cost if latest.cost < np.inf else latest.relaxed_cost
        allowed = max(self._candidates.control.gap / 2, 1e-10) * max(1, abs(cost))
        widest, remaining = [], sum(gaps.values())
        for member in sorted(gaps, key=lambda each: -gaps[each]):
            if remaining > allowed:
                widest.append(member)
                remaining -= gaps[member]
        return widest

    def _fitting(self, wanted: list[ScenarioCopy]) -> list[ScenarioCopy]:
        """Takes the first of them, as far as the master has room in this round."""

        def columns_with(count: int) -> int:
            return self._columns([*self._state.scenarios, *wanted[:count]])

        room = max(thresholds.FIRST_SCENARIO_COLUMNS, 2 * columns_with(0), columns_with(1))
        room = min(room, thresholds.MOST_MASTER_COLUMNS)
        return wanted[: bisect(range(1, len(wanted) + 1), room, key=columns_with)]

    def _columns(self, scenarios: list[ScenarioCopy]) -> int:
        """A block with children is copied once, whatever its realisations."""
        copies = {(each, () if self._blocks[each[0]].children else own) for each, own in scenarios}
        return sum(self._blocks[block].columns for (block, _), _ in copies)
