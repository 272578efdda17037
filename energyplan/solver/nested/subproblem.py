"""The subproblem of a block with children, which it solves by a Benders loop of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.warm import NoSolutionError, Relaxation
from energyplan.solver.nested.child import Child, Finding, Hints, Request
from energyplan.solver.nested.parent import Parent
from energyplan.solver.problem import Answer
from energyplan.solver.robust.recourse import Recourse
from energyplan.solver.twostage.cuts import Cut, benders_cut
from energyplan.solver.twostage.nesting import flattened, joined_realisation, with_prices
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.subproblem import Loss, Outcome, Solution, Subproblem, Task
from energyplan.solver.twostage.uncertainty import Realisation


@dataclass(frozen=True)
class _Schedule:
    """Values of the block's own columns that meet every rule."""

    made_for: np.ndarray  # the linking variables that they depend on
    x: np.ndarray
    duals: np.ndarray | None
    relaxed: Outcome


class NestedSubproblem(Subproblem):
    def __init__(self, block: Block, hints: dict[Any, Hints]) -> None:
        """The `hints` are shared with the other blocks of a chain."""
        super().__init__(block)
        self._hints = hints
        self._children = [Child(each, n, block.budgets) for n, each in enumerate(block.children)]
        self._parent = Parent(block, self._children, hints)
        self._realisations: list[Realisation] = []  # that the cuts on the children rest on
        self._schedules: dict[int, _Schedule] = {}

    def relax(self, task: Task, control: Control) -> Outcome:
        """A small block alternates with its children until they agree, and a large one once."""
        findings: list[Finding] = []
        recourse, relaxation = self._solve_parent(task, control)
        for _ in range(0 if task.phase.shallow else thresholds.MOST_NESTED_PASSES):
            if not relaxation.feasible or (x := relaxation.answer.x) is None:
                break
            findings, shortfall = self._solve_children(task, control, x, None)
            if shortfall > 0:
                recourse, relaxation = self._solve_parent(task, control)
            is_enough = np.isfinite(shortfall) and not self._is_thorough(task)
            if is_enough or shortfall <= task.tolerance / 10:
                break
        return self._outcome(task, recourse, relaxation, findings)

    def recover(self, task: Task, control: Control) -> Outcome:
        cuts: list[Cut] = []
        if (schedule := self._kept_schedule(task)) is None:
            answer, relaxed = self._dive_for_a_schedule(task, control)
            if answer.x is None:
                return replace(relaxed, status="infeasible")
            schedule = _Schedule(task.x[self.block.own_linking], answer.x, answer.duals, relaxed)
            kept = {key: each for key, each in self._schedules.items() if key == task.best_schedule}
            self._schedules, cuts = kept | {task.schedule: schedule}, relaxed.cuts
        links = np.append(task.x, schedule.x)
        if task.children is not None:
            some = {n: self._solve_child(task, control, n, links, None) for n in task.children}
            return Outcome("optimal", losses=list(self._losses(task, some, links)))
        findings = self._solve_children(task, control, schedule.x, None)[0]
        cost = float(self.block.problem.cost @ schedule.x[: self.block.problem.columns])
        cost += sum(each.cost for each in findings)
        return Outcome(
            "optimal" if np.isfinite(cost) else "infeasible",
            [cost],
            cuts,
            realisations=[self._worst(findings), *self._realisations],
            used=self._used(findings, np.zeros(len(task.x))),
            losses=list(self._losses(task, dict(enumerate(findings)), links)),
        )

    def evaluate(self, task: Task, control: Control) -> Outcome:
        """It differs from `certify` by the task's tolerance, and in searching the children less."""
        return self.certify(task, control)

    def certify(self, task: Task, control: Control) -> Outcome:
        return self._solve_as_scheduled(task, control) or self._solve_anew(task, control)

    def _solve_as_scheduled(self, task: Task, control: Control) -> Outcome | None:
        """Gives None if there is no schedule for this plan, or some child cannot live with it."""
        if task.exact or (schedule := self._kept_schedule(task)) is None:
            return None
        tolerance = thresholds.CHILDREN_SHARE * task.tolerance
        findings = self._solve_children(task, control, schedule.x, tolerance)[0]
        if not all(np.isfinite(each.cost) for each in findings):
            return None
        return replace(
            schedule.relaxed,
            cuts=[],
            solutions=[self._solution(schedule.x, schedule.duals, findings)],
            realisations=[self._worst(findings), *self._realisations],
            used=self._used(findings, np.zeros(len(task.x))),
        )

    def _solve_anew(self, task: Task, control: Control) -> Outcome:
        """Takes the block's integers from a dive or, failing that, from its extensive form."""
        needs_cuts = self._is_thorough(task) or not self._parent.cuts
        if needs_cuts and (outcome := self.relax(task, control)).status != "optimal":
            return outcome
        is_exact, tolerance = task.exact, thresholds.CHILDREN_SHARE * task.tolerance
        for _ in range(thresholds.MOST_NESTED_PASSES):
            recourse, relaxation = self._solve_parent(task, control)
            if not relaxation.feasible:
                return self._outcome(task, recourse, relaxation, [])
            if is_exact:
                answer = self._solve_extensive_form(task, control)
            else:
                answer = recourse.solve(None, thresholds.EXACT_SOLVE_SHARE * task.tolerance)[1]
            if answer.x is None:
                return replace(self._outcome(task, recourse, relaxation, []), status="infeasible")
            known = len(self._realisations)
            findings, shortfall = self._solve_children(task, control, answer.x, tolerance)
            is_new = len(self._realisations) > known
            is_feasible = all(np.isfinite(each.cost) for each in findings)
            if is_feasible and not (is_exact and is_new and self._worst(findings)):
                break
            if not is_feasible and not is_new:
                if is_exact:
                    break
                is_exact = not shortfall  # With no new cut, the next dive would end the same way.
        if shortfall > 0:
            recourse, relaxation = self._solve_parent(task, control)
        outcome = self._outcome(task, recourse, relaxation, findings)
        if not is_feasible or answer.x is None:
            return replace(outcome, status="infeasible")
        return replace(outcome, solutions=[self._solution(answer.x, answer.duals, findings)])

    def _dive_for_a_schedule(self, task: Task, control: Control) -> tuple[Answer, Outcome]:
        recourse, relaxation = self._solve_parent(task, control)
        tolerance = thresholds.EXACT_SOLVE_SHARE * task.tolerance
        if self._parent.cuts:  # Before there are any, a closer schedule is not worth the time.
            recourse = replace(recourse, second_dive_from=tolerance)
        return recourse.solve(None, tolerance)[1], self._outcome(task, recourse, relaxation, [])

    def _solve_extensive_form(self, task: Task, control: Control) -> Answer:
        full = flattened(self.block, self._realisations)
        if task.prices is not None:
            full = with_prices(full, full.budgets, task.prices[full.budgets])
        inner = control.silent(gap=thresholds.EXACT_SOLVE_SHARE * control.gap)
        if (answer := solve_direct(full.at(task.x), inner)).x is None and control.stopped:
            raise NoSolutionError("limit")
        return answer

    def _solve_parent(self, task: Task, control: Control) -> tuple[Recourse, Relaxation]:
        return self._parent.solve(task, control, self._is_thorough(task))

    def _solve_children(
        self, task: Task, control: Control, x: np.ndarray, tolerance: float | None
    ) -> tuple[list[Finding], float]:
        """Also gives the parent their cuts, and returns by how much its estimates fell short."""
        links, numbers = np.append(task.x, x), range(len(self._children))
        findings = [self._solve_child(task, control, n, links, tolerance) for n in numbers]
        relaxed = joined_realisation(self.block, [each.worst_relaxed for each in findings])
        found = [*self._realisations, self._worst(findings), relaxed]
        self._realisations = list(dict.fromkeys(found))
        return findings, self._parent.add_cuts(task, x, findings)

    def _solve_child(
        self, task: Task, control: Control, number: int, links: np.ndarray, tolerance: float | None
    ) -> Finding:
        child, prices = self._children[number], None
        own, uncertainty = child.block, child.block.uncertainty
        if task.prices is not None:
            prices = np.append(task.prices, np.zeros(len(links) - len(task.x)))[own.links]
        # The children with an uncertainty set share the tolerance, and so do the others.
        peers = [
            each for each in self.block.children if bool(each.uncertainty) == bool(uncertainty)
        ]
        share = None if tolerance is None else tolerance / len(peers)
        is_hasty = task.operation in ("recover", "evaluate")
        request = Request(links[own.links], prices, self._is_thorough(task), is_hasty, share)
        contingencies = uncertainty.contingencies if uncertainty else None
        attack = self._hints.setdefault(contingencies, Hints()).attack
        shape = (number, own.problem.rows, own.problem.columns, contingencies)
        return child.solve(request, control, self._hints.setdefault(shape, Hints(attack=attack)))

    def _outcome(
        self, task: Task, recourse: Recourse, relaxation: Relaxation, findings: list[Finding]
    ) -> Outcome:
        """Gives the relaxed cost and the cuts for the master, without what the budgets cost."""
        realisations, budgets = [self._worst(findings), *self._realisations], self.block.budgets
        cut = benders_cut(relaxation, task.block)
        if not relaxation.feasible or (x := relaxation.answer.x) is None:
            return Outcome("infeasible", cuts=[cut], realisations=realisations)
        cost, used = relaxation.value, np.zeros(len(task.x))
        if task.prices is None:
            return Outcome("optimal", [cost], [cut], realisations=realisations)
        used[budgets] = x[len(x) - len(budgets) :]  # by the cuts, for a child that is not solved
        used, cuts = self._used(findings, used), [replace(cut, slope=cut.slope - task.prices)]
        cost -= float(task.prices @ used)
        is_full = task.operation == "relax" and not task.phase.shallow
        if task.prices.any() and (is_full or self._is_thorough(task)):
            # With a second cut, at no price, the master can tell the block's cost from its use.
            free = recourse.lp.cost.copy()
            free[len(free) - len(budgets) :] = 0
            recourse.lp.set_costs(free)
            unpriced = recourse.relax()
            cuts.append(benders_cut(unpriced, task.block))
            cost = max(unpriced.value, cost)
        return Outcome("optimal", [cost], cuts, realisations=realisations, used=used)

    def _solution(
        self, x: np.ndarray, duals: np.ndarray | None, findings: list[Finding]
    ) -> Solution:
        block, own = self.block, x[: self.block.problem.columns]
        parts, found = [own], 0.0
        for child, finding in zip(block.children, findings, strict=True):
            assert finding.bound and finding.bound.answer.x is not None
            parts.append(finding.bound.answer.x[: child.problem.columns])
            found += float(child.problem.cost @ parts[-1])
        proven = max(found, sum(each.cost for each in findings))
        priced = None if duals is None else duals[block.priced_rows]
        cost = float(block.problem.cost @ own) + proven
        return Solution(cost, np.concatenate(parts), priced, self._worst(findings), proven - found)

    def _losses(
        self, task: Task, findings: dict[int, Finding], links: np.ndarray
    ) -> Iterator[Loss]:
        for number, finding in findings.items():
            cut, slope = finding.cuts[0], np.zeros(len(links))
            slope[self.block.children[number].links] = cut.slope
            if task.prices is not None:
                slope[self.block.budgets] = 0
            height, feasible = cut.constant + slope @ links, not cut.is_feasibility_cut
            if height > (1e-7 * self._parent.units[number] if feasible else 0):
                cost, growth = finding.cost if feasible else height, slope[: len(task.x)] / height
                yield Loss(number, cost, finding.used, growth, feasible)

    def _used(self, findings: list[Finding], otherwise: np.ndarray) -> np.ndarray:
        used = otherwise.copy()
        for child, finding in zip(self._children, findings, strict=False):
            used[child.block.links[child.budget]] = finding.used
        return used

    def _worst(self, findings: list[Finding]) -> Realisation:
        return joined_realisation(self.block, [each.worst for each in findings])

    def _kept_schedule(self, task: Task) -> _Schedule | None:
        kept = self._schedules.get(task.schedule)
        fits = kept is not None and np.array_equal(kept.made_for, task.x[self.block.own_linking])
        return kept if fits else None

    def _is_thorough(self, task: Task) -> bool:
        return task.exact or not self.block.is_large
