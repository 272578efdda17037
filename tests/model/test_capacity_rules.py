"""Building and retiring, over the years 2030 and 2031, the last standing for 2031 and 2032.

At 25%, one-off costs count 1 and 0.8, and yearly ones 1 and 0.8 + 0.64 = 1.44.
"""

import pytest
from shared_case import SharedCase
from solving import optimum, solve_case

shared = SharedCase("{discount_rate: 0.25, time: {years: [2030, 2031], end_year: 2032}}")


@shared.part(
    """
    loads: {town: {node: power, demand: {year: {2030: 2, 2031: 5}}}}
    sources: {plant: {node: power, cost: 1, fixed_cost: 2, invest: {capex: 10}}}
    """,
    cost=2 * 10 + 3 * 10 * 0.8 + 3 * (2 + 5 * 1.44),
)
def test_one_off_and_yearly_costs_are_discounted_apart(found):
    """The later 3 are built when needed, for 8 each; as a yearly amount that would be 14.4."""
    assert found("built", "plant") == [2, 3]


@shared.part(
    """
    loads: {town: {node: power, demand: 1}}
    sources: {plant: {node: power, invest: {capex: {year: {2030: 8, 2031: 4}}, lifetime: 1}}}
    """,
    cost=8 * 1.25 + 4 * 1.25 * 1.44,
)
def test_a_build_serves_and_pays_for_its_lifetime(found):
    """The annuity over one year is 1.25. If it served at age 1 too, one build would do."""
    assert found("built", "plant") == [1, 1]
    assert found("capacity", "plant") == [1, 1]


@shared.part(
    """
    loads: {town: {node: power, demand: 5}}
    sources: {plant: {node: power, capacity: 4, last_year: 2030, unit_size: 2, invest: {capex: 1}}}
    """,
    cost=2 + 4 * 0.8,
)
def test_whole_units_replace_what_reaches_its_last_year(found):
    """Three units are needed throughout. In any amount, the builds would be 1 and 4."""
    assert found("built", "plant") == [2, 4]


@shared.part(
    """
    loads: {town: {node: power, demand: {year: {2030: 6, 2031: 1}}}}
    sources: {plant: {node: power, capacity: 8, unit_size: 2, fixed_cost: 5, retire: {cost: 1}}}
    """,
    cost=2 + 4 * 0.8 + 5 * (6 + 2 * 1.44),
)
def test_whole_units_retire_when_they_are_no_longer_needed(found):
    """In any amount, 5 would go in the second year."""
    assert found("retired", "plant") == [2, 4]


@shared.part(
    """
    loads: {town: {node: power, demand: {year: {2030: 0, 2031: 3}}}}
    sources: {plant: {node: power, capacity: 3, fixed_cost: 5, retire: {cost: 0}}}
    """,
    cost=3 * 5 * 2.44,
)
def test_retirement_is_for_good(found):
    """Closing for the first year alone would save 15."""
    assert found("capacity", "plant") == [3, 3]


@shared.part(
    """
    loads: {town: {node: power, demand: {year: {2030: 2, 2031: 5}}}}
    sources: {plant: {node: power, max_capacity: 9, invest: {capex: 1, project_cost: 10}}}
    """,
    cost=5 + 10,
)
def test_a_project_cost_gathers_builds(found):
    """Waiting with 3 would save 0.6, and cost 8 for a second project."""
    assert found("built", "plant") == [5, 0]


@shared.part(
    """
    loads: {town: {node: power, demand: 5}}
    sources:
      late: {node: power, invest: {capex: 1, first_year: 2031, max_build: 2}}
      lumpy: {node: power, max_capacity: 9, cost: 1, invest: {capex: 2, min_build: 7}}
      duty: {node: power, availability: 0, min_capacity: {year: {2030: 0, 2031: 1}},
             invest: {capex: 5}}
    """,
    cost=7 * 2 + 5 + 2 * 0.8 + 3 * 1.44 + 5 * 0.8,
)
def test_each_limit_on_building_binds(found):
    """Without them `late` would build 5 at once, and the others nothing."""
    assert found("built", "late") == [0, 2]
    assert found("built", "lumpy") == [7, 0]
    assert found("built", "duty") == [0, 1]


@shared.part(
    """
    carriers: {power: {}, heat: {}}
    loads: {baths: {node: heat, demand: {year: {2030: 3, 2031: 6}}}}
    sources: {grid: {node: power}}
    converters: {pump: {inputs: {power: 1}, outputs: {heat: 3}, firm: 0.5, invest: {capex: 1}}}
    policies:
      margin: {measure: firm_capacity, of: pump, carrier: heat, min: 1.5,
               per: {measure: peak_demand, of: heat}, from_year: 2031}
    """,
    cost=1 + 5 * 0.8,
)
def test_a_margin_counts_what_is_delivered_to_the_carrier(found):
    """9 of firm heat take 9 / 3 / 0.5 of pump; rated on its input it would take 18."""
    assert found("capacity", "pump") == [1, 6]


@shared.part(
    """
    loads: {town: {node: power, demand: {year: {2030: 0, 2031: 6}}}}
    sources: {wind: {node: power, invest: {capex: 1}}}
    policies:
      pace: {measure: built, of: wind, max: 2, from_year: 2031,
             per: {measure: capacity, of: wind, lag: 1}}
    """,
    cost=2 + 4 * 0.8,
)
def test_a_lag_takes_the_year_before(found):
    """To triple to 6 it must start at 2. Without the lag all 6 would wait."""
    assert found("built", "wind") == [2, 4]


@shared.part(
    """
    sources: {wind: {node: power, harden: {cost: 7}, capacity: 1}}
    storages:
      cell: {node: power, unit_size: 2, invest: {capex: 1},
             energy: {max_capacity: 9, invest: {capex: 2, project_cost: 3}}}
    policies:
      stock: {measure: energy_capacity, of: cell, min: 4}
      count: {measure: units, of: cell, min: 3}
      safe: {measure: hardened, of: wind, min: 1, from_year: 2031}
      books: {measure: spend, of: [cell, wind], max: 99}
      walls: {measure: hardening_spend, of: wind, max: 99}
    """,
    cost=6 + 8 + 3 + 7 * 0.8,
)
def test_spend_is_undiscounted_and_counts_energy_projects_and_hardening(found):
    """3 units of 2, and 4 of energy at 2 with a project of 3; then the hardening's full 7."""
    assert found("policy_value", "books") == [17, 7]
    assert found("policy_value", "walls") == [0, 7]


def test_the_capacity_costs_add_up():
    shared.check_total()


GROWTH = """
    time: {years: [2030, 2035], end_year: 2039}
    carriers: {power: {shed_cost: 100}}
    loads: {town: {node: power, demand: 2}}
    sources: {plant: {node: power, invest: {capex: 60, lifetime: 20}}}
"""


def test_an_annuity_at_no_interest_and_a_fixed_plan():
    """2 × 60 / 20 for 10 years. Held to that plan, a third unit of demand is shed, not built."""
    plan = solve_case(GROWTH)
    assert float(plan.objective) == pytest.approx(60)
    assert optimum(GROWTH, "loads.town.demand=3", plan=plan) == pytest.approx(60 + 10 * 100)


def test_a_project_is_never_paid_with_nothing_built():
    """The cheapest way to spend 50 is a project of 100, which counts only if it builds."""
    result = solve_case("""
        carriers: {power: {}}
        sources: {plant: {node: power, max_capacity: 9, invest: {capex: 10, project_cost: 100}}}
        policies: {stimulus: {measure: spend, min: 50}}
    """)
    assert float(result.objective) == pytest.approx(100, rel=1e-5)
    assert result.built.item() > 0
