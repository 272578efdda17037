"""One live HiGHS object. All that goes in or out is in the problem's own units."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.scaling import lifts_of_rows, scale_of_costs, scale_of_rows
from energyplan.solver.problem import Answer, Problem, SolverError

AT_LOWER, BASIC, AT_UPPER = range(3)  # as in HighsBasisStatus
# Steepest-edge weights for a given basis take longer to find than a short solve.
DEVEX = {"simplex_dual_edge_weight_strategy": 1}
DUAL_SIMPLEX, PRIMAL_SIMPLEX = {"simplex_strategy": 1}, {"simplex_strategy": 4}
_Status = highspy.HighsModelStatus
_STOPPED = (
    _Status.kTimeLimit,
    _Status.kInterrupt,
    _Status.kIterationLimit,
    _Status.kSolutionLimit,
    _Status.kHighsInterrupt,
    _Status.kObjectiveTarget,
)
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_QUICK_ROWS = 1000  # an LP this small ends at once, and callbacks would only slow it
_HUGE_COUNT = 1e9  # HiGHS can loop for minutes over such a bound on an integer
_POLISHED, _ROUNDING = 1e-8, 1e-13  # absolute, and relative to a row's terms
_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible
# Tried in turn, from a cold start, when HiGHS ends without a verdict.
_RETRIES: tuple[dict[str, Any], ...] = (
    {"solver": "simplex", "simplex_strategy": 1},
    {"solver": "ipm"},
    {"solver": "simplex", "presolve": "off"},
)
_MIP_RETRIES: tuple[dict[str, Any], ...] = ({"presolve": "off"},)  # `solver` is for LPs alone


class Highs:
    def __init__(self, problem: Problem, options: dict[str, Any], cost_scale: float = 0) -> None:
        self._cost = problem.cost
        self.is_mip = bool(problem.integer.any())
        self.cost_scale = cost_scale or scale_of_costs(problem.cost)
        self.dual_tolerance = 1e-7 / self.cost_scale
        self.row_scale = scale_of_rows(problem.matrix)
        self._problem = problem if not problem.columns else None
        self._incumbent = Answer("limit")
        self._highs = highspy.Highs()
        self.set_options({"output_flag": False, "threads": 1, **options})
        matrix = self._matrix = problem.matrix
        self._check(
            passed := self._highs.passModel(
                problem.columns,
                problem.rows,
                matrix.nnz,
                int(highspy.MatrixFormat.kRowwise),
                int(highspy.ObjSense.kMinimize),
                problem.offset * self.cost_scale,
                problem.cost * self.cost_scale,
                problem.lower,
                np.where(problem.integer & (problem.upper > _HUGE_COUNT), np.inf, problem.upper),
                problem.row_lower * self.row_scale,
                problem.row_upper * self.row_scale,
                matrix.indptr,
                matrix.indices,
                matrix.data * np.repeat(self.row_scale, np.diff(matrix.indptr)),
                problem.integer.astype(np.int32),
            )
        )
        self._has_dropped_entries = passed == highspy.HighsStatus.kWarning
        if self._has_dropped_entries:  # one that can matter may rule an answer out unseen
            ends = np.abs([problem.lower, problem.upper])
            self._restored_entries(np.where(np.isfinite(ends), ends, 0).max(axis=0))

    def set_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._check(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        scale = self.row_scale[rows]
        self._check(self._highs.changeRowsBounds(len(rows), rows, lower * scale, upper * scale))

    def set_costs(self, cost: np.ndarray) -> None:
        if (changed := np.flatnonzero(cost != self._cost)).size:
            scaled = cost[changed] * self.cost_scale
            self._check(self._highs.changeColsCost(len(changed), changed, scaled))
        self._cost = cost

    def repricer(self) -> Callable[[np.ndarray], np.ndarray]:
        """From costs to the duals that the present basis has under them."""
        status, basic = self._highs.getBasicVariables()
        self._check(status)

        def duals(cost: np.ndarray) -> np.ndarray:
            if not len(basic):
                return np.zeros(0)
            on_basis = np.where(basic >= 0, cost[np.maximum(basic, 0)], 0)
            status, solution = self._highs.getBasisTransposeSolve(on_basis)
            self._check(status)
            return np.asarray(solution) * self.row_scale

        return duals

    def start_from(self, x: np.ndarray) -> None:
        solution = highspy.HighsSolution()
        solution.col_value, solution.value_valid = x, True
        self._highs.setSolution(solution)

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        if basis.valid:
            self._highs.setBasis(basis)

    def set_statuses(self, columns: np.ndarray, rows: np.ndarray) -> None:
        basis, named = highspy.HighsBasis(), np.array([*map(highspy.HighsBasisStatus, range(5))])
        basis.col_status, basis.row_status = named[columns].tolist(), named[rows].tolist()
        basis.valid, basis.alien = True, False
        self._check(self._highs.setBasis(basis))

    def extend_basis(self, earlier: Any) -> None:
        """Starts from the basis of a problem that had the same rows, or fewer at the end."""
        if self._highs.setBasis(earlier) != highspy.HighsStatus.kError:
            return
        statuses, longer = earlier.row_status, highspy.HighsBasis()
        if (added := len(self.row_scale) - len(statuses)) > 0:
            longer.row_status = statuses + [highspy.HighsBasisStatus.kBasic] * added
            longer.col_status, longer.valid, longer.alien = earlier.col_status, True, False
            self.basis = longer

    def forget_basis(self) -> None:
        self._highs.clearSolver()
        self.set_options(DUAL_SIMPLEX)

    def solve(self, control: Control, phase: str = "solving") -> Answer:
        """As `run`, but gives up on HiGHS if it does not heed a stop."""
        return control.wait_for(lambda: self.run(control, phase)) or self._incumbent

    def run(self, control: Control, phase: str = "solving") -> Answer:
        """Where HiGHS cannot tell infeasible from unbounded, the status is `unbounded`."""
        if self._problem is not None:
            return _without_columns(self._problem)
        if control.stopped:
            return Answer("limit")
        status = self._run(control, phase)
        for options in _MIP_RETRIES if self.is_mip else _RETRIES:
            # Presolve can call a feasible big-M problem infeasible.
            is_doubted = self.is_mip and status == _Status.kInfeasible
            if status in (_Status.kOptimal, *_STOPPED, *_NO_SOLUTION) and not is_doubted:
                break
            before = {name: self._highs.getOptionValue(name)[1] for name in options}
            self._highs.clearSolver()
            self.set_options(options)
            status = self._run(control, phase)
            self.set_options(before)
        if status in _NO_SOLUTION:
            return Answer("infeasible" if status == _Status.kInfeasible else "unbounded")
        if status != _Status.kOptimal and status not in _STOPPED:
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        answer = self._answer(status == _Status.kOptimal)
        if self._has_dropped_entries and answer.x is not None and self._restored_entries(answer.x):
            return self.run(control, phase)
        return answer

    def run_leniently(self, control: Control, tolerance: float) -> Answer:
        """From a cold start, with rows allowed to be off by this much."""
        self.forget_basis()
        return self._run_within(control, tolerance)

    def polished(self, answer: Answer, control: Control) -> Answer:
        """An LP's last answer, solved again more tightly if it misses a row or a bound.

        HiGHS judges its own scaled copy of the problem, by factors that it has updated many times.
        A miss of 1e-5 in one day's storage level adds up, over a year, to one that is seen.
        """
        if answer.x is None or self._problem is not None:
            return answer
        miss = self._miss(answer.x)
        for is_cold, tolerated in ((False, _POLISHED), (True, 100 * _POLISHED)):
            if miss <= tolerated:
                break
            basis = self.basis
            self.forget_basis()
            if not is_cold:
                self.basis = basis  # which is now factorised anew
            again = self._run_within(control, _POLISHED / 10)
            if again.x is not None and (smaller := self._miss(again.x)) < miss:
                answer, miss = again, smaller
        return answer

    def _run_within(self, control: Control, tolerance: float) -> Answer:
        name = "primal_feasibility_tolerance"
        before = self._highs.getOptionValue(name)[1]
        self.set_options({name: tolerance})
        try:
            return self.run(control)
        except SolverError:
            if tolerance > before:
                raise
            return Answer("limit")  # HiGHS cannot always be that exact
        finally:
            self.set_options({name: before})

    def _miss(self, x: np.ndarray) -> float:
        """The most by which x breaks a row or a bound, beyond the rounding of its terms."""
        _, _, row_lower, row_upper, _ = self._highs.getRows(
            len(self.row_scale), _all(self.row_scale)
        )
        _, _, _, lower, upper, _ = self._highs.getCols(len(x), _all(x))
        activity, terms = (
            self.row_scale * each for each in (self._matrix @ x, abs(self._matrix) @ abs(x))
        )
        in_rows = np.maximum(row_lower - activity, activity - row_upper) - _ROUNDING * terms
        in_bounds = np.maximum(lower - x, x - upper) - _ROUNDING * abs(x)
        return float(max(in_rows.max(initial=0), in_bounds.max(initial=0)))

    def _restored_entries(self, x: np.ndarray) -> bool:
        """Scales up the rows in which the entries that HiGHS dropped as too small matter at x."""
        matrix, lifts = self._matrix, lifts_of_rows(self._matrix, self.row_scale, x)
        rows = np.flatnonzero(lifts > 1)
        self.row_scale = self.row_scale * lifts
        for row in rows.tolist():
            _, lower, upper, _ = self._highs.getRow(row)
            self._check(self._highs.changeRowBounds(row, lower * lifts[row], upper * lifts[row]))
            own = slice(matrix.indptr[row], matrix.indptr[row + 1])
            for column, value in zip(matrix.indices[own], matrix.data[own], strict=True):
                self._check(self._highs.changeCoeff(row, column, value * self.row_scale[row]))
        return bool(rows.size)

    def _run(self, control: Control, phase: str) -> Any:
        highs = self._highs

        def heed_stop(event: Any) -> None:
            event.interrupt(control.stopped)

        def follow(event: Any) -> None:
            data, best = event.data_out, self._incumbent
            bound = max(best.bound, data.mip_dual_bound / self.cost_scale)
            self._incumbent = Answer("limit", best.x, best.objective, bound)
            control.report(phase, bound, best.objective)
            heed_stop(event)

        def keep(event: Any) -> None:
            data = event.data_out
            objective = data.objective_function_value / self.cost_scale
            x = np.array(data.mip_solution)
            self._incumbent = Answer("limit", x, objective, self._incumbent.bound)

        self._incumbent = Answer("limit")
        seconds_left = max(control.time_limit - control.seconds, 0.01)
        if self.is_mip:
            gap = 0.99 * control.gap  # leaves room for rounding the integers
            self.set_options({"mip_rel_gap": gap, "mip_abs_gap": gap * self.cost_scale})
            self.set_options({"time_limit": seconds_left})
            if control.most_nodes and control.most_nodes < highs.getOptionValue("mip_max_nodes")[1]:
                self.set_options({"mip_max_nodes": control.most_nodes})
            highs.cbMipInterrupt.subscribe(follow)
            highs.cbMipImprovingSolution.subscribe(keep)
        elif len(self.row_scale) > _QUICK_ROWS:
            # Presolve heeds only the clock. A MIP's starts anew with each run; an LP's does not.
            self.set_options({"time_limit": highs.getRunTime() + seconds_left})
            for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbPdlpInterrupt):
                event.subscribe(heed_stop)
        try:
            with _own_scheduler():
                highs.run()
        finally:
            highs.clearCallbacks()
        if (status := highs.getModelStatus()) == _Status.kMemoryLimit:
            raise MemoryError
        return status

    def _answer(self, finished: bool) -> Answer:
        info = self._highs.getInfo()
        objective = info.objective_function_value / self.cost_scale
        if finished and not np.isfinite(objective):  # HiGHS takes a cost of NaN without a word
            raise SolverError("HiGHS found no finite cost; are the numbers of extreme size?")
        if self.is_mip:
            bound = info.mip_dual_bound / self.cost_scale
            if not finished and info.primal_solution_status != _FEASIBLE:
                return Answer("limit", bound=bound)
            x = np.array(self._highs.getSolution().col_value)
            return Answer("optimal" if finished else "limit", x, objective, bound)
        if not finished:
            return Answer("limit")
        solution = self._highs.getSolution()
        duals = np.array(solution.row_dual) * self.row_scale / self.cost_scale
        return Answer("optimal", np.array(solution.col_value), objective, objective, duals)

    @staticmethod
    def _check(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the problem; are its numbers of extreme size?")


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """A thread's first run fixes how many threads HiGHS has there, and it refuses any other number.

    That would set us against any other use of HiGHS in the program, before or after ours. And on
    Windows, a thread that ends with its scheduler alive can hang. A new one costs microseconds.
    """
    highspy.Highs.resetThreadScheduler(False)
    try:
        yield
    finally:
        highspy.Highs.resetThreadScheduler(False)


def _all(values: np.ndarray) -> np.ndarray:
    return np.arange(len(values), dtype=np.int32)


def statuses_of(basis: Any) -> tuple[np.ndarray, np.ndarray]:
    """Of its columns, and of its rows."""
    return np.fromiter(basis.col_status, int), np.fromiter(basis.row_status, int)


def _without_columns(problem: Problem) -> Answer:
    if (problem.row_lower > 1e-9).any() or (problem.row_upper < -1e-9).any():
        return Answer("infeasible")
    return Answer("optimal", np.zeros(0), problem.offset, problem.offset, np.zeros(problem.rows))
