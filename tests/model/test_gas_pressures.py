"""Weymouth's equation, against hand results and a search over a grid of pressures."""

import numpy as np
import pytest
from solving import solve_case

GAP = "solver.gap=0.001"
# Between 50 and 40 a pipe carries K × 30.
TWO_NODES = """
    carriers: {gas: {}}
    nodes: {field: {carrier: gas, pressure: [30, 50]}, city: {carrier: gas, pressure: [40, 50]}}
    loads: {homes: {node: city, demand: 100}}
    sources: {well: {node: field, cost: 1}, tanker: {node: city, cost: 10}}
    lines: {pipe: {from: field, to: city, weymouth: 1}}
"""
CANDIDATE = "from: city, to: field, weymouth: 1, unit_size: 40, max_capacity: 160"


@pytest.mark.parametrize(
    ("setting", "exact"),
    [
        ("lines.pipe.weymouth=2", 60 + 40 * 10),
        # From 1.7 × 50 = 85 to 40 it carries 75.
        ("lines.pipe.compressor=1.7", 75 + 25 * 10),
        # A pipe costs 200 and saves 30 × 9, but a third would have only 10 left to carry.
        (f"lines.new={{{CANDIDATE}, invest: {{capex: 5}}}}", 2 * 200 + 90 + 10 * 10),
    ],
    ids=["plain", "compressor", "candidates"],
)
def test_pressures_limit_the_flow(setting, exact):
    """As transport, the well would serve all for 100."""
    result = solve_case(TWO_NODES, GAP, setting)
    assert result.status == "optimal"
    assert float(result.lower_bound) <= exact * (1 + 1e-9)
    assert float(result.objective) == pytest.approx(exact, rel=0.01)


def test_a_loop_is_bounded_by_the_exact_equation():
    """Only pressure differences count, so a fine grid over two of them finds the optimum."""
    demands = [20, 70, 120]
    result = solve_case(
        f"""
        time: {{steps: 3}}
        carriers: {{gas: {{}}}}
        nodes:
          field: {{carrier: gas, pressure: [30, 80]}}
          town: {{carrier: gas, pressure: [30, 80]}}
          city: {{carrier: gas, pressure: [30, 80]}}
        loads: {{shops: {{node: town, demand: 30}}, homes: {{node: city, demand: {demands}}}}}
        sources:
          well: {{node: field, cost: 20}}
          biogas: {{node: town, cost: 45}}
          tanker: {{node: city, cost: 60}}
        lines:
          direct: {{from: field, to: city, weymouth: 1, capacity: 40}}
          upper: {{from: field, to: town, weymouth: 1.4}}
          lower: {{from: city, to: town, weymouth: 1.2, capacity: 90}}
        """,
        GAP,
    )
    direct, upper = np.meshgrid(np.linspace(0, 40, 801), np.linspace(0, 100, 2001))
    drop = direct**2 - (upper / 1.4) ** 2
    onward = 1.2 * np.sign(drop) * np.sqrt(abs(drop))
    biogas, searched = 30 + onward - upper, 0
    for demand in demands:
        tanker = demand - direct - onward
        cost = 20 * (direct + upper) + 45 * biogas + 60 * tanker
        searched += cost[(biogas >= 0) & (tanker >= 0)].min()
    assert float(result.lower_bound) <= searched
    assert float(result.objective) == pytest.approx(searched, rel=0.005)
