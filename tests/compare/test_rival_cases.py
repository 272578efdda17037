"""The cases that rivals plan on, and the arithmetic on bounds. Few of these need a solve."""

import numpy as np
import pytest
import xarray as xr
from comparing import CLINIC, KIOSK, MARKET, TOWN
from pytest import approx
from solving import load_case

from energyplan.case.sections.recoveries import events_of
from energyplan.methods.solve import control_for
from energyplan.results.comparison import Proven, Row
from energyplan.studies.compare.bench import Bench, NotApplicableError
from energyplan.studies.compare.carriers_apart import plan_apart
from energyplan.studies.compare.sampled_outages import with_sampled_outages
from energyplan.studies.compare.study import evpi, with_extra_costs
from energyplan.studies.compare.variants import at_mean, under_n_minus_1, with_single_offers


def hours_out(case, capacity):
    """By asset: the capacity that the sampled events take, times its hours in a year."""
    planned = xr.full_like(case.assets.most, capacity)
    events = events_of(with_sampled_outages(case, planned, seed=1))
    return sum(each.rate * each.steps * (1 - each.factor) * capacity for each in events)


def test_sampled_outages_keep_each_units_time_out():
    engines = "sources.engine={node: power, unit_size: 2, max_capacity: 8, invest: {capex: 1}}"
    case = load_case(
        CLINIC, engines, "sources.engine.failure={rate: 10, repair_hours: 876}", "time.wrap=false"
    )

    # Each of three engines is up for 876 hours, and then down for as long.
    assert hours_out(case, 6) == approx([6 * 8760 / 4381, 3 * 2 * 4380, 0])


def test_without_failure_rates_the_outages_of_the_set_are_sampled():
    outages = "robust.outages={of: [grid, engine], duration: 2, weight: 0.1}"
    case = load_case(CLINIC, "sources.grid.failure=null", outages)

    assert hours_out(case, 1) == approx([219, 219, 0])  # 219 outages of 2 h, shared by two


def test_the_seed_alone_decides_the_outages():
    case = load_case(CLINIC)
    first, again, other = (
        with_sampled_outages(case, case.assets.least, seed).resilience for seed in (1, 1, 2)
    )
    assert first.equals(again) and not first.equals(other)


def test_rivals_that_have_no_meaning_say_why():
    case = load_case(CLINIC, "sources.grid.failure=null", "robust.outages=null", "method=robust")
    with pytest.raises(NotApplicableError, match="no asset is in robust"):
        under_n_minus_1(case, 0)
    with pytest.raises(NotApplicableError, match="neither outages to draw nor scenarios"):
        with_sampled_outages(case, case.assets.least, 0)
    hit = ("sources.backup.unit_size=1", "resilience.events.storm.availability.backup=0.5")
    with pytest.raises(NotApplicableError, match="units of backup"):
        under_n_minus_1(load_case(TOWN, *hit), 0)


def test_what_events_hit_must_be_spared_in_full_by_the_rule():
    rule = under_n_minus_1(load_case(TOWN, "resilience.attack={of: boiler, budget: 1, rate: 1}"))

    assert rule.robust.asset[rule.robust.fails].values.tolist() == ["grid", "boiler"]
    assert rule.loads.critical.values.tolist() == [1, 1]
    assert rule.loads.demand.values.tolist() == approx([12, 5])


def test_the_rule_with_shedding_frees_a_share_at_a_token_cost():
    rule = under_n_minus_1(load_case(CLINIC, "loads.wards.critical=0.9"), 0.25, token=1)

    assert rule.loads.critical.values.tolist() == [0.9, 0.75]
    assert rule.robust.outage_steps.sel(asset="grid") == 4
    assert 1 / float(rule.robust.weight) == approx(8760 * (0.2 * 50 + 0.5 * 1))


def test_a_margin_over_the_peak_is_not_averaged_away():
    margin = "policies.margin={measure: capacity, min: 1.2, per: {measure: peak_demand}}"
    mean = at_mean(load_case(KIOSK, margin))

    assert mean.loads.demand.item() == approx(12)
    assert mean.policies.lower.item() * 12 == approx(1.2 * 20)


def test_each_bundle_is_split_by_carrier_and_not_by_node():
    nodes = "nodes={power: {carrier: power}, north: {carrier: power}, heat: {carrier: heat}}"
    bundles = "pricing.bundles={duo: [power, heat], all: [north, heat, power], warm: [heat]}"
    table = with_single_offers(
        load_case(MARKET, nodes, bundles, "pricing.prices.north.max=5")
    ).pricing

    assert list(zip(table.item_bundle.values, table.item_node.values, strict=True)) == [
        ("warm", "heat"),
        ("power", "power"),
        ("north + power", "north"),
        ("north + power", "power"),
    ]
    assert table.max_price.values.tolist() == [9, 9, 5, 9]


def test_planners_apart_miss_what_a_chp_saves():
    """A MW of power and one of heat cost 6 from the CHP, and 4.5 + 3 from the grid and a boiler.

    For heat alone, 3 beats 6. With the boiler built, the CHP's 6 loses to 4.5 + 1.
    """
    case = load_case("""
        carriers: {gas: {}, power: {}, heat: {}}
        loads: {lights: {node: power, demand: 10}, rooms: {node: heat, demand: 10}}
        sources: {grid: {node: power, cost: 4.5}, main: {node: gas, cost: 1}}
        converters:
          chp: {inputs: {gas: 2}, outputs: {power: 1, heat: 1}, invest: {capex: 4}}
          boiler: {inputs: {gas: 1}, outputs: {heat: 1}, invest: {capex: 2}}
          heater: {inputs: {power: 1}, outputs: {heat: 1}, invest: {capex: 0.1}}
    """)
    bench = Bench(case, control_for(case), 0)
    joint = bench.solve("jointly", case)
    apart = plan_apart(bench, case, joint)

    assert float(joint.objective) == approx(60)
    assert apart.built.sel(asset=["chp", "boiler", "heater"]).values.ravel() == approx([0, 10, 0])
    assert float(apart.objective) == approx(75)


def rows_costing(**ranges):
    return {
        name: Row("", "optimal", cost=Proven(high, low, high))
        for name, (low, high) in ranges.items()
    }


def test_the_gaps_leave_a_range_for_each_extra_cost():
    rows = rows_costing(stochastic=(96, 100), close=(97, 99), far=(108, 110))
    optimum, rows = with_extra_costs(rows, "stochastic")

    assert optimum == (99, 96, 99)  # the rival's plan is the best one known
    assert [row.extra_cost for row in rows.values()] == [(1, 0, 4), (0, 0, 3), (11, 9, 14)]


def test_single_offers_may_earn_more_than_bundles():
    _, rows = with_extra_costs(rows_costing(pricing=(-21, -20), single=(-26, -24)), "pricing")

    assert rows["single"].extra_cost == (-4, -6, -3)


def test_the_gaps_leave_a_range_for_the_evpi():
    case, optima = load_case(KIOSK), {"low": Proven(30, 25, 30), "high": Proven(60, 55, 60)}

    assert evpi(case, Proven(50, 48, 50), optima) == approx((14, 12, 19))
    assert evpi(case, Proven(37, 33, 37), optima) == approx((1, 0, 6))
    assert evpi(case, Proven(50, -np.inf, 50), optima).low == 0
    assert evpi(case, Proven(50, 48, 50), {"low": optima["low"]}) is None
