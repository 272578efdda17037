"""Ways in which linopy and HiGHS can be led to a wrong answer."""

import linopy
import numpy as np
import pytest
from solving import load_case, solve_case

from energyplan.methods.idle_projects import without_idle_projects
from energyplan.model.build import build
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct

PROJECT = """
    carriers: {power: {}}
    loads: {town: {node: power, demand: 5}}
    sources:
      grid: {node: power, cost: 100}
      plant: {node: power, max_capacity: 9, invest: {capex: 10, project_cost: 1000}}
"""


def test_loose_bounds_let_nothing_through():
    """5 / 1e9 of a project passes for none, and would make each plant cost 50."""
    project_costs = range(100, 1300, 100)
    plant = {"max_capacity": 1e9}
    result = solve_case(
        {
            "carriers": {f"power{cost}": {"shed_cost": 100} for cost in project_costs},
            "loads": {
                f"town{cost}": {"node": f"power{cost}", "demand": 5} for cost in project_costs
            },
            "sources": {
                f"plant{cost}": plant
                | {"node": f"power{cost}", "invest": {"capex": 10, "project_cost": cost}}
                for cost in project_costs
            },
        }
    )
    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(sum(min(50 + c, 500) for c in project_costs))


def test_a_loose_bound_does_not_let_an_exclusive_storage_burn():
    """Charging 1 in two steps of three and giving 1 in the third loses 8. Burning would lose 24."""
    result = solve_case("""
        time: {steps: 24}
        carriers: {power: {}}
        sources: {paid: {node: power, cost: -10, capacity: 2}}
        loads: {town: {node: power, demand: 1}}
        storages:
          cell: {node: power, hours: 1, charge_efficiency: 0.5, exclusive: true,
                 max_capacity: 1e9, invest: {capex: 1}}
    """)
    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(-10 * (24 + 8) + 1)


def test_a_project_that_builds_nothing_is_dropped():
    """A plan within a wide gap may pay the 1,000 although the grid serves all, for 500."""
    model, control = build(load_case(PROJECT)), Control()
    project, built = (model.labels.columns[key].values.ravel() for key in ("project", "built"))
    forced = model.problem.with_bounds(project, 1, 1).with_bounds(built, 0, 1e-5)
    wasteful = solve_direct(forced, control)
    assert wasteful.objective == pytest.approx(1500, rel=1e-5)
    tidied = without_idle_projects(wasteful, model.problem, model.labels, control)
    assert tidied.objective == pytest.approx(500)


def test_building_leaves_linopy_as_it_was_and_no_nan():
    before = linopy.options["semantics"]
    problem = build(load_case(PROJECT, "carriers.heat={}")).problem
    assert linopy.options["semantics"] == before != "v1"
    parts = (problem.matrix.data, problem.cost, problem.row_lower, problem.row_upper)
    assert not np.isnan(np.concatenate([*parts, problem.lower, problem.upper])).any()
