"""What we take for granted about HiGHS, which a new release of it might change."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse
from solving import load_case

from energyplan import InputError
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Problem, SolverError

# The most of x + y with 2x + 2y ≤ 3 is 1.5, or 1 in whole numbers.
LP = Problem(
    sparse.csr_array([[2.0, 2.0]]),
    *map(np.array, ([-np.inf], [3.0], [-1.0, -1.0], [0.0, 0.0], [1.0, 1.0], [False, False])),
    offset=10.0,
)
MIP = replace(LP, integer=np.ones(2, bool))
VERDICTS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
    "kMemoryLimit": MemoryError,
    **dict.fromkeys(["kTimeLimit", "kIterationLimit", "kSolutionLimit"], "limit"),
    **dict.fromkeys(["kInterrupt", "kHighsInterrupt", "kObjectiveTarget"], "limit"),
    **dict.fromkeys(["kNotset", "kUnknown", "kModelEmpty", "kObjectiveBound"], SolverError),
    **dict.fromkeys(["kLoadError", "kModelError", "kSolveError"], SolverError),
    **dict.fromkeys(["kPresolveError", "kPostsolveError"], SolverError),
}


@pytest.mark.parametrize("problem", [LP, MIP], ids=["LP", "MIP"])
def test_every_status_has_its_verdict_and_retries_leave_no_trace(problem, monkeypatch):
    for name, status in highspy.HighsModelStatus.__members__.items():
        monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _, status=status: status)
        highs = Highs(problem, {})
        try:
            verdict = highs.run(Control()).status
        except (SolverError, MemoryError) as error:
            verdict = type(error)
        assert verdict == VERDICTS[name], name
        assert highs._highs.getOptionValue("presolve")[1] == "choose"


def test_another_use_of_highs_in_the_same_thread_may_have_other_threads():
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 2)
    theirs.addVariable(0, 1, 1)
    assert theirs.run() == highspy.HighsStatus.kOk
    assert Highs(LP, {}).run(Control()).objective == pytest.approx(8.5)
    assert theirs.run() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("solver", ["simplex", "ipm", "pdlp"])
def test_naming_an_lp_solver_does_not_relax_a_mip(solver):
    answer = Highs(MIP, {"solver": solver}).run(Control())
    assert (answer.objective, answer.bound) == pytest.approx((9, 9))


def test_a_cost_that_is_no_number_is_not_called_optimal():
    with pytest.raises(SolverError):
        Highs(replace(LP, cost=np.array([np.nan, -1])), {}, 1).run(Control())


@pytest.mark.parametrize(
    "option",
    [
        "dual_feasibility_tolerance=30",
        "mip_abs_gap=5",
        "user_objective_scale=3",
        "ipm_optimality_tolerance=0.1",
        "mip_feasibility_tolerance=0.3",
        "primal_feasibility_tolerance=0.01",
    ],
)
def test_options_that_would_falsify_a_bound_or_be_ignored_are_refused(option):
    shop = "{carriers: {power: {shed_cost: 1}}, loads: {shop: {node: power, demand: 1}}}"
    with pytest.raises(InputError, match=option.partition("=")[0]):
        load_case(shop, f"solver.options.{option}")


@pytest.mark.parametrize("option", ["solver=pdlp", "run_crossover=off", "run_centring=true"])
def test_options_that_stop_short_of_a_vertex_are_ignored(option):
    shop = "{carriers: {power: {shed_cost: 1}}, loads: {shop: {node: power, demand: 1}}}"
    case = load_case(shop, f"solver.options.{option}", "solver.options.presolve=off")
    assert case.settings.options == {"presolve": "off"}
    assert any("would not be proven" in warning for warning in case.warnings)
