"""The master problem: a relaxation of the whole, which proposes plans and proves lower bounds."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Answer, Problem, Status
from energyplan.solver.twostage.bounds import ProvenBound
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.cuts import ALL_MEMBERS, FEASIBILITY, MEAN_MEMBER, Cut
from energyplan.solver.twostage.formulation import Formulation
from energyplan.solver.twostage.phase import Phase
from energyplan.solver.twostage.problem import ScenarioCopy

_WIDEST_BOX = 1e6  # times the largest right-hand side, since HiGHS fails on much more
# On master problems these cost more time than they save.
_MIP_OPTIONS = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def master_control(control: Control) -> Control:
    return control.silent(workers=1, options={**_MIP_OPTIONS, **control.options})


@dataclass(frozen=True)
class Proposal:
    status: Status
    plan: np.ndarray | None = None
    # The least cost of the problem that was searched. In a pooled phase, or with margins on the
    # budgets, that is no relaxation, so this is no bound.
    estimate: float = -np.inf
    bound: ProvenBound = field(default_factory=ProvenBound)


class MasterProblem:
    """Its cuts and scenarios are in the run's state, so they pass from one phase to the next."""

    def __init__(self, context: Context, phase: Phase) -> None:
        self._context, self.phase = context, phase
        self.problem, self.state = context.problem, context.state
        self.control = master_control(context.control)
        self._bases: dict[tuple[int, int], Any] = {}  # by the number of columns and the target
        self._box, self._box_centre = 0.0, b""

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Keeps them, unless the phase has no cuts. `Formulation` makes them rows at each solve."""
        if self.phase.cutting:
            self.state.cuts += cuts

    def add_scenarios(self, scenarios: Iterable[ScenarioCopy]) -> None:
        self.state.scenarios += scenarios

    def solve(self, gap: float) -> Proposal:
        self._context.bounds.report("choosing a plan")
        has_margins = self.phase.priced and self.phase.integer and bool(self.state.margins.any())
        if not (self.phase.pooled or has_margins):
            answer = self._search(gap, has_margins=False)
            return self._proposal(answer, self._proven(answer.bound))
        with ThreadPoolExecutor(min(2, self._context.control.workers)) as threads:
            searching = threads.submit(self._search, gap, has_margins)
            proving = threads.submit(self.prove, gap)
        if has_margins and searching.result().status == "infeasible":
            self._context.budgets.drop_margins()
            return self.solve(gap)
        return self._proposal(searching.result(), proving.result())

    def prove(self, gap: float) -> ProvenBound:
        """Solves the master with the valid cuts alone, for its bound."""
        formulation = self._formulation(ALL_MEMBERS)
        if not formulation.is_complete:
            return ProvenBound()
        return self._proven(self._solve(self._matrix(formulation), gap, ALL_MEMBERS).bound)

    def formulation(self) -> Formulation:
        """Gives the form in which this phase searches for plans."""
        return self._formulation(MEAN_MEMBER if self.phase.pooled else ALL_MEMBERS)

    def _formulation(self, target: int) -> Formulation:
        state, pooled = self.state, self.phase.pooled
        cuts = [
            cut
            for cut in state.cuts
            if cut.target in (target, FEASIBILITY) or (cut.target >= 0 and not pooled)
        ]
        usual_cost = self._context.record.least_merit
        return Formulation(self.problem, cuts, state.scenarios, pooled, usual_cost)

    def _matrix(self, formulation: Formulation) -> Problem:
        """The first plans are integer in any phase, so that a stopped run soon has one to give."""
        master = formulation.master()
        return master if self.phase.integer or not formulation.is_complete else master.relaxed()

    def _search(self, gap: float, has_margins: bool) -> Answer:
        formulation = self.formulation()
        master = self._matrix(formulation)
        if has_margins:
            master = self._context.budgets.with_margins(master)
        answer = self._solve(master, gap, MEAN_MEMBER)
        if answer.status == "unbounded" and not self._is_extensive_form():
            return replace(self._solve_in_a_box(master, gap), bound=-np.inf)
        return answer if formulation.is_complete else replace(answer, bound=-np.inf)

    def _proposal(self, answer: Answer, bound: ProvenBound) -> Proposal:
        if answer.x is None:
            return Proposal(answer.status, bound=bound)
        first = self.problem.master
        plan = np.clip(answer.x[: first.columns], first.lower, first.upper)
        return Proposal(answer.status, plan, answer.bound, bound)

    def _proven(self, bound: float) -> ProvenBound:
        blocks = self.problem.blocks
        return ProvenBound(bound, any(blocks[n].has_curves for (n, _), _ in self.state.scenarios))

    def _solve(self, master: Problem, gap: float, target: int) -> Answer:
        """A linear master starts from the last basis that it had with cuts on the same target."""
        control = self._leaving_time(replace(self.control, gap=gap))
        if master.integer.any() or len(master.curves):
            return solve_direct(master, control)
        highs, key = Highs(master, {}), (master.columns, target)
        if key in self._bases:
            highs.extend_basis(self._bases[key])
        answer = highs.solve(control)
        if answer.status != "optimal":
            return solve_direct(master, control)
        self._bases[key] = highs.basis
        return answer

    def _leaving_time(self, control: Control) -> Control:
        """A master with scenarios stops early, so that its plan can be evaluated in time."""
        record = self._context.record
        least = thresholds.LEAST_TIME_RESERVE * control.time_limit
        reserve = max(record.time_reserve + record.relaxing_seconds, least)
        if self.state.scenarios and 2 * reserve < control.seconds_left:
            return replace(control, time_limit=control.time_limit - reserve)
        return control

    def _is_extensive_form(self) -> bool:
        """Tells whether the master is the whole problem, and no relaxation of it."""
        blocks, members = self.problem.blocks, {member for member, _ in self.state.scenarios}
        if any(each.uncertainty for block in blocks for each in (block, *block.children)):
            return False
        return len(members) == sum(block.members for block in blocks)

    def _solve_in_a_box(self, master: Problem, gap: float) -> Answer:
        """While the cuts leave the master unbounded, it takes box steps (Marsten et al., 1975)."""
        first, centre = self.problem.master, self.state.centre
        centre = np.clip(0, first.lower, first.upper) if centre is None else centre
        columns = np.setdiff1d(np.flatnonzero(np.isinf(first.upper)), self.problem.budgets)
        largest = self.problem.largest_right_side
        self._box = self._box or largest / 2
        if centre.tobytes() != self._box_centre:  # The last step has paid off.
            self._box, self._box_centre = 2 * self._box, centre.tobytes()
        while self._box < _WIDEST_BOX * max(1, largest):
            boxed = master.with_bounds(columns, first.lower[columns], centre[columns] + self._box)
            answer = solve_direct(boxed, replace(self.control, gap=gap))
            if answer.status != "infeasible":
                return answer
            self._box *= 2
        return Answer("unbounded")
