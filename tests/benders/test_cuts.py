"""The solver's parts on bare matrices, against scipy's own solver."""

import numpy as np
import pytest
from scipy import optimize, sparse

from energyplan.solver.benders.subproblem import ScenarioSubproblem
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Problem
from energyplan.solver.twostage.cuts import ALL_MEMBERS, FEASIBILITY
from energyplan.solver.twostage.partition import LabelledProblem, partition
from energyplan.solver.twostage.phase import Algorithm, Phase
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.subproblem import Task

PROBABILITIES = np.array([0.2, 0.3, 0.5])
PLANTS, MARKETS = 3, 4


def transport(seed):
    """Plants of chosen size ship to markets, at costs that differ by scenario."""
    dice = np.random.default_rng(seed)
    routes = PLANTS * MARKETS
    out, into = np.kron(np.eye(PLANTS), np.ones(MARKETS)), np.tile(np.eye(MARKETS), PLANTS)
    own = np.vstack([out, into, np.eye(routes)])
    link = np.vstack([-np.eye(PLANTS), np.zeros((MARKETS, PLANTS)), -0.6 * out.T])
    lower = np.concatenate([[-np.inf] * PLANTS, dice.uniform(1, 3, MARKETS), [-np.inf] * routes])
    upper = np.where(np.isinf(lower), 0, np.inf)
    matrix = np.hstack([np.tile(link, (3, 1)), np.kron(np.eye(3), own)])
    label = np.append([-1] * PLANTS, np.repeat(range(3), routes))
    problem = Problem(
        sparse.csr_array(matrix),
        np.tile(lower, 3),
        np.tile(upper, 3),
        dice.uniform(1, 9, len(label)),
        np.zeros(len(label)),
        np.where(label < 0, 12, np.inf),
        np.zeros(len(label), bool),
    )
    nowhere = np.zeros(problem.rows, bool)
    labelled = LabelledProblem(problem, label, label, nowhere, nowhere)
    (block,) = partition([labelled], RiskMeasure(PROBABILITIES)).problem.blocks
    return block, dice


def least_cost(block, x, member):
    own = block.member_at(x, member)
    rows = optimize.LinearConstraint(own.matrix, own.row_lower, own.row_upper)
    found = optimize.milp(own.cost, constraints=rows)
    return found.fun if found.success else np.inf


@pytest.mark.parametrize("seed", range(5))
def test_no_cut_is_above_the_true_cost_and_exact_ones_touch_it(seed):
    block, dice = transport(seed)
    subproblem, cuts = ScenarioSubproblem(block), []
    plans = [np.full(PLANTS, 0.5), np.full(PLANTS, 6.0), *dice.uniform(0, 8, (6, PLANTS))]
    costs = [np.array([least_cost(block, x, member) for member in range(3)]) for x in plans]
    for x, true in zip(plans, costs, strict=True):
        for pooled in (True, False):
            task = Task("relax", Phase(Algorithm.BENDERS, pooled=pooled), 0, (0, 1, 2), x)
            outcome = subproblem.perform(task, Control())
            cuts += outcome.cuts
            heights = [cut.constant + cut.slope @ x for cut in outcome.cuts]
            if np.isinf(true).any():
                assert outcome.status == "infeasible"
                assert heights[0] > 0
            elif not pooled:
                assert heights == pytest.approx(true)
    assert {ALL_MEMBERS, FEASIBILITY, 0, 1, 2} <= {cut.target for cut in cuts}
    for x, true in zip(plans, costs, strict=True):
        limits = {
            ALL_MEMBERS: PROBABILITIES @ true,
            FEASIBILITY: 0 * true[0] if true[0] < np.inf else np.inf,
        }
        for cut in cuts:
            limit = true[cut.target] if cut.target >= 0 else limits.get(cut.target, np.inf)
            assert cut.constant + cut.slope @ x <= limit + 1e-7


def test_a_warm_solver_keeps_no_clock_of_its_own():
    """HiGHS's own time limit adds up over the runs of one object, so it must not be used."""
    block, _ = transport(0)
    highs = Highs(block.at(np.full(PLANTS, 6.0)), {})
    assert highs.run(Control(time_limit=3600)).status == "optimal"
    assert highs._highs.getOptionValue("time_limit")[1] == np.inf


def test_a_failed_warm_solve_is_tried_again_cold(monkeypatch):
    import highspy

    block, _ = transport(0)
    x = np.full(PLANTS, 6.0)
    highs, failures = Highs(block.at(x), {}), [highspy.HighsModelStatus.kUnknown]
    run = highs._run
    monkeypatch.setattr(highs, "_run", lambda *given: failures.pop() if failures else run(*given))
    assert highs.run(Control()).objective == pytest.approx(least_cost(block, x, 0))
    assert not failures
