"""Both loops on bare matrices: the farmer's problem of Birge and Louveaux (2011), section 1.1."""

from contextlib import closing

import numpy as np
import pytest
from scipy import sparse

from energyplan.solver.benders.loop import benders
from energyplan.solver.benders.stabilisers import InOut, Stabiliser
from energyplan.solver.control import Control
from energyplan.solver.heuristics.primal import EvaluateIncumbent, PrimalHeuristic
from energyplan.solver.parallel.workers import ThreadWorkers
from energyplan.solver.problem import Problem
from energyplan.solver.robust.loop import column_and_constraint_generation
from energyplan.solver.robust.oracle import WorstCaseOracle
from energyplan.solver.strategy import choose_strategy
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Algorithm, Phase
from energyplan.solver.twostage.problem import Block, TwoStageProblem
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.stopping import StoppingRule, within

OPTIMUM, ACRES = -108_390, [170, 80, 250]  # of wheat, corn and beets
INF = np.inf


def linear(matrix, row_lower, row_upper, cost, upper):
    arrays = (
        np.array(each, float) for each in (row_lower, row_upper, cost, [0] * len(cost), upper)
    )
    return Problem(sparse.csr_array(np.array(matrix, float)), *arrays, np.zeros(len(cost), bool))


def farm(land=500, most_bought=INF):
    """The columns of a block buy wheat and corn, sell them, and sell beets at two prices."""
    first = linear([[1, 1, 1]], [0], [land], [150, 230, 260], [land] * 3)
    trade = linear(
        [[1, 0, -1, 0, 0, 0], [0, 1, 0, -1, 0, 0], [0, 0, 0, 0, -1, -1]],
        [200, 240, 0],
        [INF] * 3,
        [238, 210, -170, -150, -36, -10],
        [most_bought, most_bought, INF, INF, 6000, INF],
    )
    blocks = [
        Block(
            trade,
            sparse.csr_array(weather * np.diag([2.5, 3, 20])),
            first.lower,
            first.upper,
            np.arange(3),
            scenarios=[scenario],
            probabilities=[1 / 3],
            cost_changes=[(np.zeros(0, int), np.zeros(0))],
        )
        for scenario, weather in enumerate([1.2, 1, 0.8])
    ]
    return TwoStageProblem(first, blocks, RiskMeasure(np.full(3, 1 / 3)))


def run_benders(problem, stabiliser=InOut, heuristic=EvaluateIncumbent, control=None):
    control, phase = control or Control(gap=1e-7), Phase(Algorithm.BENDERS)
    with closing(ThreadWorkers(problem.blocks, control)) as workers:
        context = Context(problem, workers, control)
        master = MasterProblem(context, phase)
        ending = benders(
            master,
            SecondStage(context, phase),
            stabiliser(master),
            heuristic(Candidates(context, phase)),
            StoppingRule(context.bounds, 0, 10, within(1e-9)),
        )
    return ending, context


@pytest.mark.parametrize("stabiliser", [Stabiliser, InOut])
def test_benders_finds_the_published_optimum(stabiliser):
    ending, context = run_benders(farm(), stabiliser)
    assert ending == "optimal"
    assert (context.bounds.lower, context.bounds.upper) == pytest.approx((OPTIMUM, OPTIMUM))
    assert context.bounds.best.plan == pytest.approx(ACRES, abs=0.01)


def test_cuts_alone_give_a_bound_and_no_plan():
    ending, context = run_benders(farm(), heuristic=PrimalHeuristic)
    assert (ending, context.bounds.best) == ("converged", None)
    assert context.bounds.lower == pytest.approx(OPTIMUM)


def test_feasibility_cuts_prove_that_the_land_cannot_feed_the_cattle():
    """In a bad year that takes 200 / 2 + 240 / 2.4 = 200 acres."""
    assert run_benders(farm(land=199, most_bought=0))[0] == "infeasible"
    assert run_benders(farm(land=201, most_bought=0))[0] == "optimal"


def test_a_stop_is_a_status():
    control = Control()
    control.interrupt.set()
    assert run_benders(farm(), control=control)[0] == "limit"


def test_column_and_constraint_generation_finds_it_without_cuts():
    problem, control = farm(), Control(gap=1e-7)
    (phase,) = choose_strategy(problem, cutting=False).phases
    with closing(ThreadWorkers(problem.blocks, control)) as workers:
        context = Context(problem, workers, control)
        oracle = WorstCaseOracle(Candidates(context, phase), context.state)
        stop = StoppingRule(context.bounds, 0, 4)
        ending = column_and_constraint_generation(MasterProblem(context, phase), oracle, stop)
    assert (ending, context.state.cuts) == ("optimal", [])
    assert context.bounds.upper == pytest.approx(OPTIMUM)
