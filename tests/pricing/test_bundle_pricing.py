"""Two groups need 1 MWh each of power, which costs the supplier 50, and of heat, which costs 30.

Rivals ask flats 100 and 40, and villas 60 and 80. So each would pay 140 for both.
"""

import numpy as np
import pytest
from effort import some
from plain_pricing import best_profit, random_offer
from rich.console import Console
from solving import load_case, optimum, solve_case

import energyplan
from energyplan.results.difference import difference
from energyplan.results.verify.run import verify
from energyplan.views.export.tables import sheets_of
from energyplan.views.result_facts import result_facts
from energyplan.views.sweep_tables import SweptRun, key_figures, sweep_frame
from energyplan.views.terminal.case_summary import case_summary
from energyplan.views.terminal.difference import difference_facts

STREET = """
carriers: {power: {}, heat: {}, hydrogen: {}}
sources:
  grid: {node: power, cost: 50, emissions: 0.5}
  boiler: {node: heat, cost: 30}
pricing:
  customers:
    flats: {demand: {power: 1, heat: 1}, outside_price: {power: 100, heat: 40}}
    villas: {demand: {power: 1, heat: 1}, outside_price: {power: 60, heat: 80}}
  bundles: {light: [power], warmth: [heat], duo: [power, heat]}
  prices: {power: {max: 200}, heat: {max: 200}}
"""
NO_DUO = "pricing.bundles.duo=null"
LOW_CAPS = "pricing.prices={power: {max: 90}, heat: {max: 70}}"


@pytest.fixture(scope="module")
def street():
    return solve_case(STREET)


@pytest.mark.parametrize("seed", some(range(8), quick=[0, 1, 2]))
def test_random_offers_agree_with_trying_every_choice(seed):
    case = random_offer(seed)
    assert -optimum(case) == pytest.approx(best_profit(case), rel=1e-6, abs=1e-3)


def test_the_bundle_takes_all_that_both_groups_would_pay(street):
    facts = result_facts(street)["pricing"]
    assert (facts["revenue"], facts["profit"], facts["emissions"]) == pytest.approx((280, 120, 1))
    assert facts["bundles"]["duo"]["customers"] == ["flats", "villas"]
    for group in facts["customers"].values():
        assert (group["bill"], group["outside_bill"]) == pytest.approx((140, 140))


@pytest.mark.parametrize(
    ("settings", "profit"),
    [
        # Alone, each carrier is best sold dearly to the one group that values it: 50 + 50.
        ([NO_DUO], 100),
        # Under the caps, a single carrier gives either group a bill of 130, which duo must match.
        ([LOW_CAPS], 100),
        # Now duo can cost only 0.7 × 160 = 112, which both groups then prefer.
        ([LOW_CAPS, "pricing.bundle_discount=0.3"], 64),
        # With ten villas, 10 more from each beats 50 from the flats; heat earns 10 × 50.
        ([NO_DUO, "pricing.customers.villas.count=10"], 110 + 500),
        # A bundle is taken even if one of its nodes is of no use.
        (["pricing.bundles.duo=[power, heat, hydrogen]", "pricing.prices.hydrogen.max=9"], 120),
        # Both groups take power at 45 or less, and must be served at a loss.
        ([NO_DUO, "pricing.prices.power.max=45"], 50 - 10),
        # A unit that is on or off: 15 to run it, so one heat customer is still worth having.
        (
            [
                NO_DUO,
                "sources.boiler={node: heat, cost: 30, capacity: 4, unit_size: 4,"
                " commitment: {online_cost: 15}}",
            ],
            85,
        ),
    ],
)
def test_profit_worked_out_on_paper(settings, profit):
    assert optimum(STREET, *settings) == pytest.approx(-profit)


def test_a_given_plan_fixes_the_plant_and_leaves_the_prices_free():
    """The 1 MW that was built for flats serves them alone, at 100. Villas then buy heat, at 80."""
    plant = "sources.grid.invest={capex: 1}"
    plan = solve_case(STREET, plant, "pricing.customers.villas=null")
    assert optimum(STREET, plant, plan=plan) == pytest.approx(-(60 + 50 - 1))


def test_revenue_and_bills_are_in_a_difference_a_sweep_and_an_export(street):
    cheaper = street.assign(bill=street.bill.copy(data=[140, 130]))
    changes = difference_facts(difference(street, cheaper, 1e-6))["operation"]
    assert [(each["variable"], each["name"], each["b"]) for each in changes] == [
        ("bill", "villas", 130)
    ]
    row = sweep_frame([SweptRun({}, "", "optimal", figures=key_figures(street))]).iloc[0]
    assert (row["bundle_revenue.duo"], row["bill.flats"]) == pytest.approx((280, 140))
    groups = next(each for each in sheets_of(street) if each.file == "customers.csv").frame()
    assert groups["count"] @ groups["bill [EUR]"] == pytest.approx(280)


def test_check_shows_what_all_customers_need():
    screen = Console(width=80)
    with screen.capture() as captured:
        screen.print(case_summary(load_case(STREET, "pricing.customers.villas.count=10")))
    assert "power 11 MWh 11 MW 1 heat 11 MWh" in " ".join(captured.get().split())


def test_customers_that_cannot_be_served_or_turned_away_are_named():
    with pytest.raises(energyplan.NoPlanError, match="too low to turn them away"):
        solve_case(STREET, "pricing.prices.power.max=55", "sources.grid.capacity=1")


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("pricing.bundles.duo=[power, haet]", "haet.*heat"),
        ("pricing.prices.heat={min: 3}", "max"),
        ("pricing.prices.heat=null", "needs a highest price"),
        ("pricing.customers.flats.outside_price.heat=null", "has no outside price"),
        ("pricing.prices.heat.min=300", "is below min"),
        ("time.years=[2030, 2031]", "takes one year"),
        ("scenarios={wet: 0.5, dry: 0.5}", "takes one scenario"),
        ("solver.decompose=always", "is not decomposed"),
    ],
)
def test_a_faulty_offer_is_refused(setting, words):
    with pytest.raises(energyplan.InputError, match=words):
        load_case(STREET, setting)


@pytest.mark.parametrize(
    ("name", "place", "change", "rule"),
    [
        ("bundle_price", 0, -150, "each group takes its cheapest choice"),
        ("bundle_price", 0, 300, "bundle prices keep to their bounds"),
        ("bundle_price", 2, 300, "bundle_discount"),
        ("bundle_taken", (0, 0), 1, "a group's bundles do not overlap"),
        ("bundle_taken", (0, 2), -0.5, "bundles are taken whole"),
        ("bundle_revenue", 2, 1, "bundle_revenue"),
        ("sold", 0, 1, "sold"),
        ("bill", 0, 1, "bill"),
        ("outside_bill", 0, 1, "outside_bill"),
    ],
)
def test_verify_catches_a_changed_value(street, name, place, change, rule):
    values = np.array(street[name])
    values[place] += change
    changed = street.assign({name: street[name].copy(data=values)})
    assert rule in [fault.rule for fault in verify(changed).faults]
