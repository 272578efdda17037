"""The master problem: the first stage, the cuts, and any members that have been moved into it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from energyplan.solver.nonlinear.curves import Curves
from energyplan.solver.problem import Problem, entries
from energyplan.solver.twostage.nesting import flattened
from energyplan.solver.twostage.problem import Block, TwoStageProblem
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.tasks import ALL_MEMBERS, FEASIBILITY, GUIDE, Copy, Cut, Member


@dataclass(frozen=True)
class Master:
    """With `pooled`, each block has one estimate of its cost; without, each member has one."""

    decomposition: TwoStageProblem
    risk: RiskMeasure
    pooled: bool
    cost: float = np.inf  # about that of a good plan, if one is known

    def problem(
        self, cuts: Sequence[Cut], guide: bool = False, absorbed: Sequence[Copy] = ()
    ) -> tuple[Problem, bool]:
        """The problem, with the cuts as its last rows, and whether it is complete.

        Until each estimate has a cut of its own they are all left out, and no bound follows.
        """
        first, blocks = self.decomposition.master, self.decomposition.blocks
        wanted = (GUIDE if guide else ALL_MEMBERS, FEASIBILITY)
        cuts = [
            cut for cut in cuts if cut.target in wanted or (cut.target >= 0 and not self.pooled)
        ]
        starts = np.cumsum(
            [first.columns, *(1 if self.pooled else each.members for each in blocks)]
        )
        own = (
            cut for cut in cuts if cut.target >= 0 or (self.pooled and cut.target != FEASIBILITY)
        )
        bounded = {
            *((cut.block, max(cut.target, 0)) for cut in own),
            *(each for each, _ in absorbed),
        }
        estimates = int(starts[-1] - first.columns)
        if len(bounded) < estimates:
            return self._with_cuts(
                first, [cut for cut in cuts if cut.target == FEASIBILITY], starts, 1
            ), False
        copied = {block for (block, _), _ in absorbed} if not cuts else ()
        unit = _money_unit(
            cuts, np.concatenate([first.cost, *(blocks[each].problem.cost for each in copied)])
        )
        # A big-M makes slopes that dwarf the cost, and rows are met to a millionth of the unit.
        unit = min(unit, float(2 ** np.floor(np.log2(max(abs(self.cost) / 10, 1)))))
        problem = first.with_columns(np.full(estimates, unit), -np.inf)
        if not self.pooled:
            scenarios = [scenario for block in blocks for scenario in block.scenarios]
            problem = self.risk.weigh(problem, np.array([-1] * first.columns + scenarios, int))
        for (block, member), copy in _copies(blocks, absorbed):
            problem = _with_member(problem, copy, member, starts[block] + member, unit)
        return self._with_cuts(problem, cuts, starts, unit), True

    def _with_cuts(
        self, problem: Problem, cuts: Sequence[Cut], starts: np.ndarray, unit: float
    ) -> Problem:
        if not cuts:
            return problem
        columns, values, lower = [], [], []
        for cut in cuts:
            block, size = self.decomposition.blocks[cut.block], unit
            estimates, weights = np.array([max(cut.target, 0)]), [1.0]
            if cut.target == FEASIBILITY:
                estimates, weights, size = estimates[:0], [], np.abs(cut.slope).max(initial=0) or 1
            elif cut.target == ALL_MEMBERS and not self.pooled:
                estimates, weights = np.arange(block.members), block.probabilities
            columns.append(np.append(block.links, starts[cut.block] + estimates))
            values.append(np.append(-cut.slope / size, weights))
            lower.append(cut.constant / size)
        ends = np.cumsum([0, *map(len, columns)])
        rows = sparse.csr_array(
            (np.concatenate(values), np.concatenate(columns), ends), (len(cuts), problem.columns)
        )
        rows.eliminate_zeros()
        return problem.with_rows(rows, np.array(lower), np.inf)


def _copies(blocks: list[Block], absorbed: Sequence[Copy]) -> Iterator[tuple[Member, Block]]:
    """A block that an adversary acts on is copied for each case; one with leaves, only those."""
    for member in dict.fromkeys(member for member, _ in absorbed):
        block, cases = blocks[member[0]], [case for own, case in absorbed if own == member]
        if block.children:
            yield member, flattened(block, cases)
        else:
            yield from ((member, replace(block, problem=block.in_case(case))) for case in cases)


def _with_member(
    problem: Problem, block: Block, member: int, estimate: int, unit: float
) -> Problem:
    own, link, start = block.problem, block.link.tocoo(), problem.columns
    wider = problem.with_columns(np.zeros(own.columns), own.lower, own.upper, own.integer)
    on_plan = entries((own.rows, start), (link.row, block.links[link.col], link.data))
    wider = wider.with_rows(sparse.hstack([on_plan, own.matrix]), own.row_lower, own.row_upper)
    cost = block.cost(member)
    paying, row = np.flatnonzero(cost), np.array(0)
    paid = entries(
        (1, wider.columns),
        (row, start + paying, -cost[paying] / unit),
        (row, np.array([estimate]), 1.0),
    )
    return replace(
        wider.with_rows(paid, 0, np.inf),
        curves=Curves.joined([problem.curves, own.curves.shifted(start)]),
    )


def _money_unit(cuts: Sequence[Cut], prices: np.ndarray) -> float:
    """Estimates count money in a unit that makes the slopes of their cuts about 1."""
    recent = [cut for cut in cuts if cut.target != FEASIBILITY][-200:]
    slopes = np.abs(np.concatenate([prices, *(cut.slope for cut in recent)]))
    own_linking = slopes[
        slopes > 1e-9 * slopes.max(initial=0)
    ]  # some blocks count for next to nothing
    usual = float(np.median(own_linking)) if own_linking.size else 1.0
    heights = [abs(cut.constant) for cut in recent] or [0.0]
    return float(2 ** np.round(np.log2(max(usual, 1e-6 * np.median(heights)))))
