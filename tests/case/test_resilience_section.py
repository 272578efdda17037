"""The section `resilience`: events become recoveries and moments, and faults are named."""

import numpy as np
import pytest
from case_folder import by_name

import energyplan
from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.sections.recoveries import events_of, with_events

CITY = """\
time: {years: [2030, 2032, 2034], periods: {cold: 100, mild: 200, hot: 65}, steps: 4, step_hours: 6}
carriers: {power: {shed_cost: 9}, heat: {shed_cost: 4}}
nodes:
  hill: {carrier: power, zone: north}
  port: {carrier: power, zone: south}
  pipes: {carrier: heat, zone: south}
  yard: {carrier: power, zone: empty}
loads:
  homes: {node: hill, demand: 3, tags: [small]}
  docks: {node: port, demand: 5}
  baths: {node: pipes, demand: 1, tags: [small]}
sources:
  grid: {node: hill}
  wind: {node: port, capacity: 4, tags: [exposed], attack_cost: 3}
converters:
  pump: {inputs: {port: 1}, outputs: {pipes: 3}, capacity: 2}
storages:
  battery: {node: port, capacity: 1, hours: 2}
lines:
  cable: {from: hill, to: port, capacity: 6, tags: [exposed]}
resilience:
  events:
    gale: {rate: 0.5, availability: {cable: 0}}
"""
GALE = "events.gale."


def overrides(*settings):
    return [each if each.startswith("time.") else f"resilience.{each}" for each in settings]


def table(folder, *settings):
    case = folder.load(CITY, *overrides(*settings))
    assert (case.settings.method, case.warnings) == ("resilience", ())
    return case.resilience


def test_by_default_an_event_takes_any_whole_period_and_nothing_is_limited(folder):
    found = table(folder)
    assert (found.start.item(), found.steps.item()) == (0, 4)
    assert found.odds.values[0] == pytest.approx(np.array([100, 200, 65]) / 365)
    assert (found.zone.item(), found.zone_weight.item(), found.zone_cost.item()) == ("all", 1, 0)
    assert found.zone_loads.all() and np.isinf([*found.max_shed.values, found.max_imbalance]).all()
    for key in ("min_index", "target_index", "attackable", "formers", "redispatch_down"):
        assert not found[key].any()


def test_moments_go_round_the_period_one_recovery_after_the_other(folder):
    found = table(
        folder,
        "attack={rate: 1, budget: 2, start: 6, duration: 1, periods: mild}",
        GALE + "start=18",
        GALE + "duration=31",
        GALE + "periods=[hot, cold]",
    )
    assert found.event_of.values.tolist() == ["gale", "gale", "attack"]
    assert found.period_of.values.tolist() == ["cold", "hot", "mild"]
    assert found.odds.values == pytest.approx(np.array([[100 / 165, 0, 65 / 165], [0, 1, 0]]))
    assert found.recovery_of.values.tolist() == [0] * 6 + [1] * 6 + [2]
    assert found.step_of.values.tolist() == [4, 1, 2, 3, 4, 1] * 2 + [2]
    assert found.is_attack.values.tolist() == [False, True]
    assert found.attackable.all() and (found.factor.sel(event="attack") == 1).all()


def test_without_wrap_an_event_ends_with_its_period(folder):
    assert table(folder, "time.wrap=false", GALE + "start=12").steps.item() == 2


def test_tenths_of_an_hour_are_whole_steps(folder):
    found = table(folder, "time.step_hours=0.1", GALE + "start=0.3", GALE + "duration=0.7")
    assert (found.start.item(), found.steps.item()) == (3, 7)


def test_the_lowest_of_the_matching_words_counts(folder):
    found = table(
        folder,
        GALE + "availability={wind: 0.1, exposed: 0.4, cable: 0.7}",
        "max_shed={homes: 2, small: 5, heat: 7}",
    )
    factors = by_name(found.factor.sel(event="gale"))
    assert factors == {"grid": 1, "wind": 0.1, "pump": 1, "battery": 1, "cable": 0.4}
    assert by_name(found.max_shed) == {"homes": 2, "docks": np.inf, "baths": 5}


def test_zones_and_targets(folder):
    found = table(
        folder,
        "zones={south: {weight: 3, cost: 70}, north: {}}",
        "target_index={year: {2030: 0.8, 2034: 0.9}}",
        "min_index=0.5",
    )
    assert by_name(found.zone_weight) == {"south": 0.75, "north": 0.25}
    assert found.zone_loads.values.tolist() == [[False, True, True], [True, False, False]]
    assert found.target_index.values == pytest.approx([0.8, 0.85, 0.9])
    assert found.min_index.values.tolist() == [0.5] * 3


@pytest.mark.parametrize(
    ("keys", "formers"),
    [
        ("carrier: power", ["grid", "wind", "battery"]),
        ("carrier: power, formers: exposed", ["wind"]),
        ("carrier: heat", ["pump"]),
    ],
)
def test_formers_deliver_the_carrier(folder, keys, formers):
    found = table(folder, f"islands={{{keys}}}")
    assert found.asset.values[found.formers].tolist() == formers


def test_more_events_come_before_the_attack_and_count_in_the_size(folder):
    case = folder.load(CITY, "resilience.attack={rate: 1, budget: 1, duration: 6}")
    hail = events_of(case)[0]._replace(name="hail", steps=2, odds=np.array([0, 0, 1.0]))
    larger = with_events(case, [hail])
    assert larger.resilience.event_of.values.tolist() == ["gale"] * 3 + ["hail"] + ["attack"] * 3
    assert larger.resilience.budget == 1
    entries, years = 4 + 3 + 5 + 4, 3
    assert larger.entry_steps == entries * years * (12 + 12 + 2 + 3)
    with pytest.raises(energyplan.InputError, match="too large"):
        with_events(case, [hail._replace(steps=limits.CASE_ENTRY_STEPS)])


def test_events_come_in_the_periods_that_clustering_leaves(folder):
    folder.write("year.csv", "x\n" + "1\n2\n" * 3 + "5\n9\n")
    text = """\
        time: {cluster: {periods: 2, steps: 2}}
        data: year.csv
        carriers: {power: {shed_cost: 9}}
        loads: {town: {node: power, demand: x}}
        sources: {grid: {node: power}}
        resilience: {events: {cut: {rate: 1, availability: {grid: 0}}}}
    """
    assert by_name(folder.load(text).resilience.odds[0]) == {"p1": 0.75, "p2": 0.25}
    assert "with time.cluster" in folder.error(text, "resilience.events.cut.periods=p1")


def test_the_table_is_stored_and_other_methods_have_none(folder):
    case = folder.load(CITY)
    assert Case.from_dataset(case.to_dataset()).resilience.identical(case.resilience)
    other = folder.load(CITY, "method=deterministic", "resilience.events.gale.start=5")
    assert not Case.from_dataset(other.to_dataset()).resilience.variables


@pytest.mark.parametrize(
    ("setting", "key", "message"),
    [
        (GALE + "availability={cable: 1}", "availability", "hits nothing"),
        ("events.hail={rate: 1, availability: {}}", "availability", "hits nothing"),
        ("events.hail={rate: 1}", "hail", "needs the key 'availability'"),
        ("events.hail={availability: {wind: 0}}", "hail", "needs the key 'rate'"),
        ("events.attack={rate: 1, availability: {wind: 0}}", "attack", "give the event another"),
        (GALE + "availability={cabel: 0}", "cabel", "matches nothing; did you mean 'cable'?"),
        (GALE + "availability={homes: 0}", "homes", "matches no asset"),
        (GALE + "availability={cable: 1.5}", "cable", "must be at most 1"),
        (GALE + "start=8", "start", "is not on a step, as steps last 6 h; use 6 or 12"),
        (GALE + "start=23", "start", "is not on a step, as steps last 6 h; use 18"),
        (GALE + "start=24", "start", "is not inside the period, which lasts 24 h"),
        (GALE + "start=-6", "start", "must be at least 0"),
        (GALE + "duration=0", "duration", "must be above 0"),
        (GALE + "duration=1e14", "resilience", "the case is too large"),
        (GALE + "periods=[cold, mil]", "periods[2]", "no such period; did you mean 'mild'?"),
        (GALE + "periods=[]", "periods", "must not be empty"),
        (GALE + "strat=6", "strat", "unknown key; did you mean 'start'?"),
        ("events=null", "resilience", "needs events or an attack"),
        ("attack={rate: 1}", "attack", "needs the key 'budget'"),
        ("attack={rate: 1, budget: 1, of: small}", "of", "matches no asset"),
        ("attack={rate: 1, budget: 1, of: []}", "of", "selects no asset"),
        ("attack={rate: 1, budget: 1, start: 1}", "start", "is not on a step"),
        ("zones={nort: {}}", "nort", "no such zone; did you mean 'north'?"),
        ("zones={north: {weight: 0}}", "zones", "all weights are 0"),
        ("islands={carrier: powr}", "carrier", "no such carrier; did you mean 'power'?"),
        ("islands={carrier: power, formers: pump}", "formers", "that delivers 'power'"),
        ("islands={carrier: power, formers: []}", "formers", "selects no source"),
        ("redispatch=up", "redispatch", "is not a valid choice"),
        ("min_index=80", "min_index", "must be at most 1"),
        ("min_index=[0.1, 0.2, 0.3, 0.4]", "min_index", "may vary by year alone"),
        ("target_index={year: {2030: 0.9, 2034: 1.1}}", "target_index", "but reaches 1.1"),
        ("max_shed={wind: 3}", "wind", "matches no load"),
        ("max_imbalance=2", "max_imbalance", "must be at most 1"),
    ],
)
def test_a_fault_is_named_once(folder, setting, key, message):
    found = folder.error(CITY, *overrides(setting))
    assert key in found and message in found


@pytest.mark.parametrize(
    ("setting", "reason"), [("events=null", "there are none"), (GALE + "rate=0", "rates are 0")]
)
def test_a_target_needs_listed_events_that_come(folder, setting, reason):
    settings = overrides(setting, "target_index=0.9", "attack={rate: 1, budget: 1}")
    assert reason in folder.error(CITY, *settings)


def test_a_fault_in_time_is_not_blamed_on_the_events(folder):
    settings = overrides("time.step_hours=-6", GALE + "start=18")
    assert "time.step_hours" in folder.error(CITY, *settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["resilience.attack={rate: 1, budget: 2, of: wind}"], "nothing can be attacked"),
        (["resilience.zones={empty: {}}"], "always counts as restored"),
        (["resilience.max_imbalance=0", "loads.baths.zone=spa"], "no zone has loads of two"),
    ],
)
def test_a_key_without_effect_is_warned_of(folder, settings, message):
    assert message in folder.warning(CITY, *settings)
