"""Answers the master's tasks for a block with leaves, by a Benders loop of its own.

The block holds an estimate of each leaf's cost. The cuts on those are in its linked columns as
well as in its own, so they hold under every plan, and are kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from energyplan.solver.benders.child import Finding, Hints, Leaf, LeafCut, Visit
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.robust.recourse import Recourse, Trial, UnsettledError
from energyplan.solver.twostage.nesting import flattened, joined_case, with_prices
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.tasks import FEASIBILITY, Cut, Dispatch, Loss, Outcome, Task
from energyplan.solver.twostage.uncertainty import Realisation

SMALL_COLUMNS = 4_000  # with its leaves; a larger block is only thorough when told to prove
LEAVES_SHARE = 0.25  # of the tolerance
_MOST_PASSES = 40


@dataclass(frozen=True)
class _Schedule:
    """Values of the block's own columns that meet every rule."""

    made_for: np.ndarray  # the links that they depend on
    x: np.ndarray
    duals: np.ndarray | None
    relaxation: Outcome


class Nested:
    is_warm = False

    def __init__(self, block: Block, hints: dict[Any, Hints]) -> None:
        """`hints` are shared with other blocks, as a start for problems of the same shape."""
        self.block, self._shared = block, hints
        self._leaves = [Leaf(child, block.budgets) for child in block.children]
        self._cuts: list[tuple[int, LeafCut]] = []
        self._units = np.array(
            [np.abs(each.problem.cost).max(initial=0) or 1 for each in block.children]
        )
        self._basis: Any = None
        self._cases: list[Realisation] = []
        self._schedules: dict[int, _Schedule] = {}

    def release(self) -> None:
        pass

    def perform(self, task: Task, control: Control) -> Outcome:
        self._task, self._control = task, control
        self._small = self.block.columns <= SMALL_COLUMNS or task.kind == "prove"
        try:
            if task.kind == "screen":
                return Outcome("optimal")
            if task.kind == "relax":
                return self._relax()
            if task.kind == "recover":
                return self._recover()
            return self._dispatch_as_scheduled() or self._dispatch()
        except UnsettledError as failure:
            return Outcome(failure.status)

    def _relax(self) -> Outcome:
        task, findings = self._task, []
        parent, trial = self._solve_parent()
        for _ in range(0 if task.shallow else _MOST_PASSES):
            if not trial.feasible:
                break
            assert trial.answer.x is not None
            findings = self._solve_leaves(trial.answer.x, None)
            shortfall = self._add_cuts(findings, trial.answer.x)
            if shortfall > 0:
                parent, trial = self._solve_parent()
            if shortfall <= task.tolerance / 10 or (np.isfinite(shortfall) and not self._small):
                break
        return self._outcome(parent, trial, findings)

    def _recover(self) -> Outcome:
        task, cuts = self._task, []
        if (schedule := self._kept_schedule()) is None:
            parent, trial = self._solve_parent()
            parent.second_dive_from = task.tolerance / 4 if self._cuts else np.inf
            answer = parent.exact(None, task.tolerance / 4)[1]
            relaxation = self._outcome(parent, trial, [])
            if answer.x is None:
                return replace(relaxation, status="infeasible")
            schedule = _Schedule(task.x[self.block.own_linking], answer.x, answer.duals, relaxation)
            kept = {key: each for key, each in self._schedules.items() if key == task.best_schedule}
            self._schedules, cuts = kept | {task.schedule: schedule}, relaxation.cuts
        z = np.append(task.x, schedule.x)
        if task.children is not None:
            some = {number: self._solve_leaf(number, z, None) for number in task.children}
            return Outcome("optimal", losses=list(self._losses(some, z)))
        findings = self._solve_leaves(schedule.x, None)
        self._add_cuts(findings, schedule.x)
        cost = float(self.block.problem.cost @ schedule.x[: self.block.problem.columns])
        cost += sum(each.cost for each in findings)
        return Outcome(
            "optimal" if np.isfinite(cost) else "infeasible",
            [cost],
            cuts,
            cases=[self._worst(findings), *self._cases],
            used=self._used(findings, np.zeros(len(task.x))),
            losses=list(self._losses(dict(enumerate(findings)), z)),
        )

    def _losses(self, findings: dict[int, Finding], z: np.ndarray) -> Iterator[Loss]:
        links = len(self.block.links)
        for number, finding in findings.items():
            cut, slope = finding.cuts[0], np.zeros(len(z))
            slope[self.block.children[number].links] = cut.slope
            slope[self.block.budgets] *= self._task.prices is None
            if (height := cut.constant + slope @ z) > 1e-7 * self._units[number] * cut.feasible:
                cost = finding.cost if cut.feasible else height
                yield Loss(number, cost, finding.used, slope[:links] / height, cut.feasible)

    def _kept_schedule(self) -> _Schedule | None:
        task, kept = self._task, self._schedules.get(self._task.schedule)
        return (
            kept if kept and np.array_equal(kept.made_for, task.x[self.block.own_linking]) else None
        )

    def _dispatch_as_scheduled(self) -> Outcome | None:
        """None if there is no schedule for this plan, or some leaf cannot live with it."""
        if self._task.kind == "prove" or (schedule := self._kept_schedule()) is None:
            return None
        findings = self._solve_leaves(schedule.x, LEAVES_SHARE * self._task.tolerance)
        self._add_cuts(findings, schedule.x)
        if not all(np.isfinite(each.cost) for each in findings):
            return None
        case = self._worst(findings)
        return replace(
            schedule.relaxation,
            cuts=[],
            dispatches=[self._collected(schedule.x, schedule.duals, findings, case)],
            cases=[case, *self._cases],
            used=self._used(findings, np.zeros(len(self._task.x))),
        )

    def _dispatch(self) -> Outcome:
        """The block's integers come from a dive or, failing that, from a search of the whole."""
        task = self._task
        proving, tolerance = task.kind == "prove", LEAVES_SHARE * task.tolerance
        if self._small or not self._cuts:
            outcome = self._relax()
            if outcome.status != "optimal":
                return outcome
        for _ in range(_MOST_PASSES):
            parent, trial = self._solve_parent()
            if not trial.feasible:
                return self._outcome(parent, trial, [])
            if proving:
                x, duals = self._searched()
            else:
                answer = parent.exact(None, task.tolerance / 4)[1]
                x, duals = answer.x, answer.duals
            if x is None:
                return replace(self._outcome(parent, trial, []), status="infeasible")
            findings = self._solve_leaves(x, tolerance)
            case, known = self._worst(findings), len(self._cases)
            shortfall = self._add_cuts(findings, x)
            is_new = len(self._cases) > known
            feasible = all(np.isfinite(each.cost) for each in findings)
            if feasible and not (proving and is_new and case):
                break
            if not feasible and not is_new and (proving or not shortfall):
                if proving:
                    break
                proving = True
        if shortfall > 0:
            parent, trial = self._solve_parent()
        outcome = self._outcome(parent, trial, findings)
        if not feasible:
            return replace(outcome, status="infeasible")
        assert x is not None
        return replace(outcome, dispatches=[self._collected(x, duals, findings, case)])

    def _worst(self, findings: list[Finding], which: int = 0) -> Realisation:
        return joined_case(self.block, [each.cases[which] for each in findings])

    def _searched(self) -> tuple[np.ndarray | None, np.ndarray | None]:
        task, block = self._task, self.block
        whole = flattened(block, self._cases)
        if task.prices is not None:
            whole = with_prices(whole, block.budgets, task.prices[block.budgets])
        answer = solve_direct(whole.at(task.x), self._control.silent(gap=self._control.gap / 4))
        if answer.x is None and self._control.stopped:
            raise UnsettledError("limit")
        return answer.x, answer.duals

    def _collected(
        self, x: np.ndarray, duals: np.ndarray | None, findings: list[Finding], case: Realisation
    ) -> Dispatch:
        block, own = self.block, x[: self.block.problem.columns]
        parts, found = [own], 0.0
        for child, finding in zip(block.children, findings, strict=True):
            assert finding.verdict and finding.verdict.answer.x is not None
            parts.append(finding.verdict.answer.x[: child.problem.columns])
            found += float(child.problem.cost @ parts[-1])
        proven = max(found, sum(each.cost for each in findings))
        priced = None if duals is None else duals[block.priced_rows]
        cost = float(block.problem.cost @ own) + proven
        return Dispatch(cost, np.concatenate(parts), priced, case, proven - found)

    def _outcome(self, parent: Recourse, trial: Trial, findings: list[Finding]) -> Outcome:
        task, block = self._task, self.block
        cases = [self._worst(findings), *self._cases]
        cuts = [self._cut(trial, task.prices)]
        if not trial.feasible:
            return Outcome("infeasible", cuts=cuts, cases=cases)
        cost, used = trial.value, np.zeros(len(task.x))
        if task.prices is not None and trial.answer.x is not None:  # by the cuts, if not measured
            used[block.budgets] = trial.answer.x[len(trial.answer.x) - len(block.budgets) :]
        used = self._used(findings, used)
        if task.prices is not None and task.prices.any():
            cost -= float(task.prices @ used)
        is_full = task.kind == "relax" and not task.shallow
        if task.prices is not None and task.prices.any() and (self._small or is_full):
            free = parent.block.problem.cost.copy()
            free[len(free) - len(block.budgets) :] = 0
            parent.set_costs(free)
            unpriced = parent.relaxed(None)
            cuts.append(self._cut(unpriced, 0 * task.prices))
            cost = max(unpriced.value, cost)
        return Outcome("optimal", [cost], cuts, cases=cases, used=used)

    def _used(self, findings: list[Finding], otherwise: np.ndarray) -> np.ndarray:
        used = otherwise.copy()
        for child, finding in zip(self._leaves, findings, strict=False):
            used[child.block.links[child.budget]] = finding.used
        return used

    def _cut(self, trial: Trial, prices: np.ndarray | None) -> Cut:
        task = self._task
        slope = trial.slope if prices is None or not trial.feasible else trial.slope - prices
        constant = trial.value - float(trial.slope @ task.x)
        return Cut(task.block, 0 if trial.feasible else FEASIBILITY, constant, slope)

    def _solve_parent(self) -> tuple[Recourse, Trial]:
        task, block = self._task, self._with_cuts()
        if task.prices is not None:
            block = with_prices(block, block.budgets, task.prices[block.budgets])
        shape = (block.problem.columns, self.block.problem.rows)
        hints = self._shared.setdefault(shape, Hints())
        parent = Recourse(block, self._control, self._basis or hints.basis)
        parent.x, parent.thorough, parent.route = task.x, self._small, hints.route
        trial = parent.relaxed(None)
        self._basis = parent.basis
        if not self._cuts:
            hints.basis = parent.basis
        return parent, trial

    def _with_cuts(self) -> Block:
        block, links = self.block, len(self.block.links)
        problem = block.problem.with_columns(self._units)
        if not self._cuts:
            return replace(block, problem=problem, children=[])
        columns, values, lower = [], [], []
        for number, cut in self._cuts:
            size = self._units[number] if cut.feasible else np.abs(cut.slope).max(initial=0) or 1
            estimate = links + block.problem.columns + number
            columns.append(np.append(block.children[number].links, estimate))
            values.append(np.append(-cut.slope / size, 1.0 * cut.feasible))
            lower.append(cut.constant / size)
        ends = np.cumsum([0, *map(len, columns)])
        rows = sparse.csr_array(
            (np.concatenate(values), np.concatenate(columns), ends),
            (len(lower), links + problem.columns),
        )
        rows.eliminate_zeros()
        link = sparse.vstack([block.link, rows[:, :links]], format="csr")
        problem = problem.with_rows(rows[:, links:], np.array(lower), np.inf)
        return replace(block, problem=problem, link=link, children=[])

    def _solve_leaves(self, x: np.ndarray, tolerance: float | None) -> list[Finding]:
        z = np.append(self._task.x, x)
        return [self._solve_leaf(number, z, tolerance) for number in range(len(self._leaves))]

    def _solve_leaf(self, number: int, z: np.ndarray, tolerance: float | None) -> Finding:
        task, child = self._task, self._leaves[number]
        links, problem, uncertainty = (
            child.block.links,
            child.block.problem,
            child.block.uncertainty,
        )
        shape = (number, problem.rows, problem.columns, uncertainty and uncertainty.contingencies)
        prices = None
        if task.prices is not None:
            prices = np.append(task.prices, np.zeros(len(z) - len(task.x)))[links]
        peers = sum(bool(each.uncertainty) == bool(uncertainty) for each in self.block.children)
        share = None if tolerance is None else tolerance / peers
        visit = Visit(z[links], prices, self._small, task.kind in ("recover", "sketch"), share)
        trail = self._shared.setdefault(shape[-1], Hints()).trail
        return child.solve(visit, self._control, self._shared.setdefault(shape, Hints(trail=trail)))

    def _add_cuts(self, findings: list[Finding], x: np.ndarray) -> float:
        """Those that say something new there. Returns by how much the old ones fell short."""
        task, shortfall = self._task, 0.0
        self._cases = list(
            dict.fromkeys([*self._cases, self._worst(findings), self._worst(findings, 1)])
        )
        z = np.append(task.x, x)
        for number, (child, finding) in enumerate(zip(self._leaves, findings, strict=True)):
            at, missed = z[child.block.links], 0.0
            known = [cut for own, cut in self._cuts if own == number and cut.feasible]
            for cut in finding.cuts:
                if task.prices is not None:  # a priced cut is tight at the use that it stands for
                    free = not cut.slope[child.budget].any()
                    at[child.budget] = 1.0 if free else finding.used * (1 - 1e-3)
                height = cut.constant + cut.slope @ at
                before = max([0, *(each.constant + each.slope @ at for each in known)])
                if not cut.feasible or height - before > 1e-9 * height + 1e-7 * self._units[number]:
                    self._cuts.append((number, cut))
                    missed = max(missed, height - before if cut.feasible else np.inf)
            shortfall += missed
        return shortfall
