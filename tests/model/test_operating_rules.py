"""Processes, loads and storages, over one period of two steps of 2 hours that comes 5 times.

So a rate in one step counts 10 times.
"""

from shared_case import SharedCase

shared = SharedCase("{time: {periods: {day: 5}, steps: 2, step_hours: 2}, emission_price: 10}")


@shared.part(
    """
    loads: {town: {node: power, demand: [3, 8]}}
    sources:
      wind: {node: power, capacity: 10, availability: [0.5, 0.2]}
      coal: {node: power, cost: 5, emissions: 1}
      oil: {node: power, cost: 12, capacity: 4}
    """,
    cost=10 * (4 * 12 + 2 * 15),
)
def test_merit_order_counts_the_emission_price(found):
    """Coal costs 5 + 10, so oil runs first; without the emission price it would not run."""
    assert found("activity", "oil") == [0, 4]
    assert found("emissions", "coal") == [20]
    assert found("price", "power") == [0, 15]


@shared.part(
    """
    carriers: {power: {shed_cost: 100}}
    loads:
      ward: {node: power, demand: 4, shed_cost: 20, critical: 0.75}
      shop: {node: power, demand: [2, 0]}
    sources: {plant: {node: power, capacity: 4}}
    """,
    cost=10 * (20 + 100),
)
def test_the_critical_share_is_never_shed(found):
    """Of the 2 missing, the cheaper ward may give up only 1. Otherwise it would give both."""
    assert found("shed", "ward") == [1, 0]
    assert found("shed", "shop") == [1, 0]


@shared.part(
    """
    carriers: {power: {surplus_cost: 3}}
    loads: {town: {node: power, demand: [1, 6]}}
    sources: {plant: {node: power, capacity: 8, min_output: 0.5, cost: 1}}
    """,
    cost=10 * (4 + 6 + 3 * 3),
)
def test_min_output_makes_a_surplus(found):
    """The plant makes at least 4, of which 3 are dumped; more demand then saves 3."""
    assert found("surplus", "power") == [3, 0]
    assert found("price", "power") == [-3, 1]


@shared.part(
    """
    sources: {wind: {node: power, capacity: 10, availability: 0.6, curtailment_cost: 4}}
    sinks: {export: {node: power, capacity: 5, price: [-3, -5]}}
    """,
    cost=10 * (5 * 3 + 1 * 4 + 6 * 4),
)
def test_curtailment_is_paid_on_what_is_available(found):
    """Exporting at -3 beats curtailing at 4, and at -5 does not. Unpaid, nothing would flow."""
    assert found("activity", "export") == [5, 0]


@shared.part(
    """
    carriers: {power: {}, heat: {}, gas: {}}
    loads: {town: {node: power, demand: 5}, baths: {node: heat, demand: [2, 8]}}
    sources:
      well: {node: gas, cost: 1}
      grid: {node: power, cost: 50}
      fire: {node: heat, cost: 9}
    converters:
      chp:
        capacity: 4
        modes:
          both: {inputs: {gas: 3}, outputs: {power: 1, heat: 2}}
          alone: {inputs: {gas: 2}, outputs: {power: 1}}
    """,
    cost=10 * (9 + 12 + 2 * 50),
)
def test_modes_share_one_capacity(found):
    """First 1 and 3 in the two modes, then 4 and 0. With 4 for each, the grid would be idle."""
    assert found("activity", "well") == [9, 12]
    assert found("activity", "grid") == [1, 1]


@shared.part(
    """
    loads: {town: {node: power, demand: [9, 1]}}
    sources:
      slow: {node: power, capacity: 10, ramp_up: 0.1, cost: 1}
      fast: {node: power, cost: 5}
    """,
    cost=10 * (4 + 6 * 5),
)
def test_a_ramp_is_per_hour_and_wraps(found):
    """From the last step's 1 it rises by 0.1 × 2 h × 10. Per step it would be 2; unwrapped, 9."""
    assert found("activity", "slow") == [3, 1]


@shared.part(
    """
    loads: {town: {node: power, demand: [0, 3.24]}}
    sources: {grid: {node: power, cost: [1, 50]}}
    storages:
      tank: {node: power, capacity: 20, hours: 4, standing_loss: 0.1,
             charge_efficiency: 0.5, discharge_efficiency: 0.8}
    """,
    cost=10 * 10,
)
def test_a_standing_loss_compounds(found):
    """Giving 3.24 for 2 h draws 8.1, which is 10 × 0.9². A linear loss would need 10.125."""
    assert found("level", "tank") == [10, 0]
    assert found("charge", "tank") == [10, 0]


@shared.part(
    """
    loads: {town: {node: power, demand: [0, 10]}}
    sources: {grid: {node: power, cost: [1, 9]}}
    storages:
      by_level: {node: power, capacity: 5, hours: 2, min_level: 0.2, max_level: 0.8}
      by_charge: {node: power, capacity: 4, hours: 9, charge_ratio: 0.5, cost: 1}
      by_cycles: {node: power, capacity: 4, hours: 2, max_cycles: 0.25, charge_cost: 2}
    """,
    cost=10 * (6 + 4 * 9 + 2 * 1 + 1 * 2),
)
def test_each_limit_of_a_storage_binds(found):
    """They shift 6 / 2 h, 0.5 × 4, and 0.25 × 8 / 2 h. Without their limits: 5, 4 and 4."""
    assert found("level", "by_level") == [8, 2]
    assert found("discharge", "by_charge") == [0, 2]
    assert found("discharge", "by_cycles") == [0, 1]


@shared.part(
    """
    loads: {town: {node: power, demand: [0, 9]}}
    sources: {grid: {node: power, cost: 7}}
    storages:
      lake: {node: power, energy: {capacity: 6}, inflow: [5, 0]}
      gift: {node: power, capacity: 9, hours: 1, charge_ratio: 0, cycle: none, initial_level: 0.5}
    """,
    cost=10 * 7 * (9 - 3 - 2.25),
)
def test_inflow_spills_and_a_free_end_empties(found):
    """The lake keeps 6 of 10. The gift's 4.5 is used up; with a cycle it would give nothing."""
    assert found("spill", "lake") == [2, 0]
    assert found("level", "gift") == [4.5, 0]


@shared.part(
    """
    sources: {paid: {node: power, cost: -1}}
    storages: {cell: {node: power, capacity: 4, hours: 9, charge_efficiency: 0.5, exclusive: true}}
    loads: {town: {node: power, demand: [0, 2]}}
    """,
    cost=10 * -4,
)
def test_an_exclusive_storage_cannot_burn_in_every_step(found):
    """It takes 4 and gives 2 back. Doing both at once in both steps would earn 60, not 40."""
    assert found("charge", "cell") == [4, 0]


@shared.part(
    """
    loads: {town: {node: power, demand: 8}}
    sources:
      base: {node: power, capacity: 10, availability: 0.9, cost: 1}
      far: {node: power, cost: 4}
    reserves: {spin: {of: base, requirement: [3, 12], shortfall_cost: [20, 2]}}
    """,
    cost=10 * (6 + 2 * 4 + 8 + 11 * 2),
)
def test_a_reserve_is_held_unless_falling_short_is_cheaper(found):
    """Holding costs 4 - 1 a unit, below the 9 available. Against all 10, base would run at 7."""
    assert found("activity", "base") == [6, 8]
    assert found("reserve_shortfall", "spin") == [0, 11]
    assert found("reserve_price", "spin") == [3, 2]


@shared.part(
    """
    storages:
      cell: {node: power, capacity: 3, hours: 4, initial_level: 0.25, min_level: 0.25,
             max_level: 0.25}
      pond: {node: power, capacity: 9, hours: 1, charge_ratio: 0, cycle: none, initial_level: 1,
             discharge_efficiency: 0.8}
    reserves: {spin: {of: [cell, pond], requirement: 5, shortfall_cost: 1}}
    """,
    cost=10 * 2 * 1.4,
)
def test_a_storage_offers_what_its_level_can_keep_up(found):
    """The pond can give 9 × 0.8 over 2 h, and the cell nothing. By power they would offer 12."""
    assert found("reserve_shortfall", "spin") == [1.4, 1.4]


@shared.part(
    """
    carriers: {power: {}, gas: {}}
    loads: {town: {node: power, demand: [6, 3]}}
    sources:
      well: {node: gas, cost: 2}
      engines:
        node: power
        capacity: 12
        unit_size: 4
        commitment: {min_load: 0.5, start_cost: 7, stop_cost: 1, online_cost: 3,
                     online_inputs: {gas: 1}}
    reserves: {footroom: {of: engines, direction: down, requirement: 2, shortfall_cost: 1}}
    """,
    cost=5 * (7 + 1) + 10 * (3 * (3 + 2) + 1),
)
def test_a_start_counts_per_event_and_being_online_per_hour(found):
    """One start and one stop cost 5 × 8; by the hour they would cost twice that."""
    assert found("online", "engines") == [2, 1]
    assert found("starts", "engines") == [1, 0]
    assert found("activity", "well") == [2, 1]
    assert found("reserve_shortfall", "footroom") == [0, 1]


@shared.part(
    """
    loads: {town: {node: power, demand: 10}}
    sources: {dirty: {node: power, cost: 1, emissions: 0.5}, clean: {node: power, cost: 9}}
    policies: {cap: {measure: emissions, of: dirty, max: 40}}
    """,
    cost=80 * 6 + 120 * 9,
)
def test_a_cap_is_yearly_and_yields_a_carbon_price(found):
    """It allows 80 of the year's 200. One more unit of it replaces 2 at 9 by 2 at 6."""
    assert found("policy_value", "cap") == [40]
    assert found("policy_price", "cap") == [6]


@shared.part(
    """
    loads: {town: {node: power, demand: 10}}
    sources: {grey: {node: power, cost: 1}, green: {node: power, cost: 3, capacity: 2}}
    policies:
      share: {measure: output, of: green, min: 0.5, per: {measure: demand, of: town}, penalty: 4}
    """,
    cost=160 * 1 + 40 * 3 + 60 * 4,
)
def test_a_penalty_prices_a_missed_share(found):
    """Half of 200 is asked for, and 40 can be made. As a hard rule it would be infeasible."""
    assert found("policy_per", "share") == [200]
    assert found("policy_slack", "share") == [-60]


def test_the_operating_costs_add_up():
    shared.check_total()
