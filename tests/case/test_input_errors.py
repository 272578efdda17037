"""What is refused or warned of, and how the message reads."""

import random
import re
from contextlib import suppress

import pytest
from case_folder import CARRIERS, GRID

import energyplan

SYSTEM = """\
time: {years: [2025, 2030], periods: {winter: 2190, summer: 2190}}
scenarios: {dry: 0.4, wet: 0.6}
data: load.csv
series: {rise: {growth: 0.02}, price: {period: {winter: [1, 2], default: {year: {2025: 1}}}}}
templates: {new: {node: a, invest: {capex: 1e3, lifetime: 20}}}
carriers: {power: {shed_cost: 9500}, gas: {}}
nodes: {a: {carrier: power, zone: north}, b: {carrier: power}, gas: {carrier: gas}}
loads: {town: {node: a, demand: 2 * x * rise, tags: [homes]}}
sources: [plants.csv, {well: {node: gas, cost: price}}]
converters: {chp: {inputs: {gas: 2.5}, outputs: {a: 1}, capacity: 1}}
storages: {battery: {template: new, hours: 4}}
lines: {link: {from: a, to: b, capacity: 3}}
policies: {cap: {measure: output, of: [chp], max: 0.5, per: {measure: demand}}}
reserves: {spin: {of: chp, requirement: 1}}
"""
FILES = {
    "case.yaml": SYSTEM,
    "load.csv": "period,step,x\nwinter,1,4\nwinter,2,5\nsummer,1,2.5\nsummer,2,3\n",
    "plants.csv": 'name,node,capacity,cost,tags\ngrid,b,2,38,"[old, firm]"\n',
}


@pytest.fixture
def system(folder):
    for name, content in FILES.items():
        folder.write(name, content)
    return folder


def test_all_errors_come_together_with_place_key_value_and_nearest_word(folder):
    folder.write("load.csv", "step,x\n1,4\n2,n/a\n")
    errors = folder.errors(
        """\
        data: load.csv
        discount_rate: 6
        carriers: {power: {}}
        loads:
          town: {node: powr, demand: x}
        sources:
          grid:
            node: power
            capcity: 2
            cost: 1
            cost: 2
          town: {node: power}
        storages:
          tank: {node: power, hours: 1, invest: {}, exclusive: true}
        """
    )
    assert errors == [
        "case.yaml, line 2: discount_rate = '6': must be below 1",
        "case.yaml, line 5: loads.town.node = 'powr': no such node; did you mean 'power'?",
        "case.yaml, line 9: sources.grid.capcity = '2': unknown key; did you mean 'capacity'?",
        "case.yaml, line 11: cost: is given twice (first on line 10)",
        "case.yaml, line 12: sources.town: this name is also used in loads;"
        " loads and assets share names",
        "case.yaml, line 14: storages.tank.exclusive = 'true': needs a bound on capacity:"
        " give max_capacity",
        "load.csv, line 3, column x: 'n/a': is not a number",
    ]


def test_a_lost_table_hides_no_typo_and_causes_no_false_errors(folder):
    errors = folder.errors(GRID + "nodes: nodes.csv\ndiscount: 0.1")
    assert len(errors) == 2
    assert "no such file" in errors[0]
    assert "did you mean 'discount_rate'?" in errors[1]


def test_the_system_is_valid(system):
    assert system.load(SYSTEM).warnings == ()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("converters.chp.commitment={}", "needs unit_size"),
        ("converters.chp.unit_size=0.4", "is 2.5 units of 0.4"),
        ("converters.chp.modes={m: {outputs: {a: 1}}}", "together with modes"),
        ("converters.chp.inputs.gas=-1", "must be at least 0"),
        ("converters.chp.price=1", "unknown key"),
        ("sources.well.fixed_cost=1", "unlimited capacity"),
        ("sources.well.ramp_up=0.1", "unlimited capacity"),
        ("storages.battery.energy={capacity: 1}", "together with energy"),
        ("storages.battery.hours=null", "needs hours or energy"),
        ("storages.battery.cycle=none", "needs initial_level"),
        ("storages.battery.cycle=yaer", "did you mean 'year'?"),
        ("storages.battery.charge_efficiency=95", "must be at most 1"),
        ("storages.battery.last_year=2025", "give invest.lifetime"),
        ("storages.battery.invest.project_cost=5", "give max_capacity"),
        ("storages.battery.exclusive=maybe", "true or false"),
        ("lines.link.to=gas", "use a converter"),
        ("lines.link.compressor=1.2", "needs weymouth"),
        ("lines.link.weymouth=1", "needs pressure"),
        ("nodes.b.carrier=powr", "did you mean 'power'?"),
        ("policies.cap.of=hmoes", "did you mean 'homes'?"),
        ("policies.cap.of=town", "matches no source, sink or converter"),
        ("policies.cap.zone=nroth", "did you mean 'north'?"),
        ("policies.cap.max=null", "needs min or max"),
        ("reserves.spin.of=link", "matches no source"),
        ("solver.options.presolv=off", "did you mean 'presolve'?"),
        ("solver.options.log_file=x", "not allowed"),
        ("method=stochastik", "did you mean 'stochastic'?"),
    ],
)
def test_rule(system, override, message):
    assert message in "\n".join(system.errors(SYSTEM, override))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{node: power, cost: }", "sources.a.cost: has no value"),
        ("{node: power, capacity: 1, retire: }", "write {} to take its defaults"),
        ("{node: power, invest: {}, retire: {}}", "existing capacity only"),
        ("{node: power, tags: 'wind, north'}", "is read as one tag"),
        ("{node: power, availability: 0.5}", "this limits nothing"),
        ("{node: power, capacity: 1, availability: 45}", "above its capacity"),
    ],
)
def test_likely_slips_are_warned_of(folder, entry, message):
    assert message in folder.warning(f"{CARRIERS}time: {{steps: 8760}}\nsources: {{a: {entry}}}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a case is a YAML map"),
        ("format: 2\nnovelty: 1", "made by a newer energyplan"),
        ("carriers:\n\tpower: {}", "spaces, not tabs"),
        ("name:\u00a0x\ncarriers: {}", "no-break space"),
        (GRID + "---\nname: x", "more than one YAML document"),
        ("name: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("name: &a [*a]", "refers to nothing"),
        (CARRIERS, "no loads and no assets"),
        (CARRIERS + "sources: {a: {node: power, capacity: 1,500}}", "no commas"),
        (CARRIERS + 'sources: {"[key]": {node: power, cots: 1}}', "did you mean 'cost'?"),
        (CARRIERS + 'sources: {"a\\nb": {node: power}}', r"sources.a\nb: a name cannot hold"),
    ],
)
def test_faulty_file(folder, text, message):
    assert message in folder.error(text)


def test_damaged_files_raise_nothing_but_input_errors(folder):
    junk = ["null", "", "[]", "{}", "[[]]", "{a: null}", "-1", "0", "1e14", "1e400", '"\\0"', "x"]
    junk += ["{year: {}}", "{growth: 1e9}", "1,5", '"', "²", "*a", "chp", "{template: new}"]
    choose = random.Random(1).choice
    for _ in range(100):
        name = choose(["case.yaml", "case.yaml", *FILES])
        text = FILES[name]
        spot = choose(list(re.finditer(choose([r"[\w.]+", r"\{[^{}]*\}|\[.*?\]|,"]), text)))
        damaged = text[: spot.start()] + choose(junk) + text[spot.end() :]
        for each, content in {**FILES, name: damaged}.items():
            folder.write(each, content)
        with suppress(energyplan.InputError):
            energyplan.load(folder.path / "case.yaml")
