"""The master problem as a matrix: the first stage, estimates of the second, scenarios and cuts.

It is the multi-cut form (Birge and Louveaux, 1988), with an estimate for each member. A pooled
master has one for each block instead.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from energyplan.solver.nonlinear.curves import Curves
from energyplan.solver.problem import Problem, entries
from energyplan.solver.twostage.cuts import ALL_MEMBERS, Cut, CutColumns, cut_rows
from energyplan.solver.twostage.nesting import flattened
from energyplan.solver.twostage.problem import Block, Member, ScenarioCopy, TwoStageProblem

_RECENT_CUTS = 200


@dataclass(frozen=True)
class Formulation:
    problem: TwoStageProblem
    cuts: Sequence[Cut]
    scenarios: Sequence[ScenarioCopy] = ()
    pooled: bool = False
    usual_cost: float = np.inf  # about that of a good plan, if one is known

    @cached_property
    def is_complete(self) -> bool:
        """Whether each estimate has an optimality cut or a scenario. Only then is there a bound."""
        bounded = {
            (cut.block, max(cut.target, 0))
            for cut in self.cuts
            if cut.target >= 0 or (self.pooled and not cut.is_feasibility_cut)
        }
        bounded.update(member for member, _ in self.scenarios)
        return len(bounded) >= self._starts[-1] - self._starts[0]

    def first_stage(self) -> Problem:
        """Gives the first stage with the feasibility cuts, which is all that a plan must obey."""
        cuts = [cut for cut in self.cuts if cut.is_feasibility_cut]
        return self._with_cuts(self.problem.master, cuts, 1)

    def master(self) -> Problem:
        """Gives the master with the cuts as its last rows, or the first stage if incomplete."""
        if not self.is_complete:
            return self.first_stage()
        first, blocks, unit = self.problem.master, self.problem.blocks, self._money_unit()
        master = first.with_columns(np.full(self._starts[-1] - first.columns, unit), -np.inf)
        if not self.pooled:
            owners = [scenario for block in blocks for scenario in block.scenarios]
            master = self.problem.risk.weigh(master, np.array([-1] * first.columns + owners, int))
        for (block, member), copy in _copies(blocks, self.scenarios):
            master = _with_copy(master, copy, member, self._starts[block] + member, unit)
        return self._with_cuts(master, self.cuts, unit)

    @cached_property
    def _starts(self) -> np.ndarray:
        """The column of each block's first estimate, and then the end of the last."""
        counts = [1 if self.pooled else block.members for block in self.problem.blocks]
        return np.cumsum([self.problem.master.columns, *counts])

    def _with_cuts(self, master: Problem, cuts: Sequence[Cut], unit: float) -> Problem:
        def columns_of(cut: Cut) -> CutColumns:
            block, start = self.problem.blocks[cut.block], self._starts[cut.block]
            if cut.target == ALL_MEMBERS and not self.pooled:
                members = start + np.arange(block.members)
                return CutColumns(block.links, members, unit, block.probabilities)
            return CutColumns(block.links, [start + max(cut.target, 0)], unit)

        if not cuts:
            return master
        return master.with_rows(*cut_rows(cuts, columns_of, master.columns), np.inf)

    def _money_unit(self) -> float:
        """Estimates count money in a unit that makes the slopes of their cuts about 1."""
        recent = [cut for cut in self.cuts if not cut.is_feasibility_cut][-_RECENT_CUTS:]
        copied = set() if self.cuts else {block for (block, _), _ in self.scenarios}
        costs = [self.problem.master.cost, *(self.problem.blocks[n].problem.cost for n in copied)]
        slopes = np.abs(np.concatenate([*costs, *(cut.slope for cut in recent)]))
        slopes = slopes[slopes > 1e-9 * slopes.max(initial=0)]  # Some blocks hardly count.
        usual = float(np.median(slopes)) if slopes.size else 1.0
        height = np.median([abs(cut.constant) for cut in recent] or [0.0])
        unit = 2 ** np.round(np.log2(max(usual, 1e-6 * height)))
        # A big-M makes slopes that dwarf the cost, and rows are met to a millionth of the unit.
        return float(min(unit, 2 ** np.floor(np.log2(max(abs(self.usual_cost) / 10, 1)))))


def _copies(
    blocks: list[Block], scenarios: Sequence[ScenarioCopy]
) -> Iterator[tuple[Member, Block]]:
    """Copies a block for each of its realisations. Of a block with children, only those differ."""
    for member in dict.fromkeys(member for member, _ in scenarios):
        block = blocks[member[0]]
        realisations = [realisation for own, realisation in scenarios if own == member]
        if block.children:
            yield member, flattened(block, realisations)
        else:
            yield from ((member, replace(block, problem=block.under(r))) for r in realisations)


def _with_copy(master: Problem, block: Block, member: int, estimate: int, unit: float) -> Problem:
    """Adds the block's columns and constraints, and a row that holds its estimate to their cost."""
    own, link, start = block.problem, block.link.tocoo(), master.columns
    wider = master.with_columns(np.zeros(own.columns), own.lower, own.upper, own.integer)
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
        curves=Curves.joined([master.curves, own.curves.shifted(start)]),
    )
