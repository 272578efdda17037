"""Each limit refuses a case that would otherwise use up the memory or the stack."""

import os

import pytest
from case_folder import CARRIERS, GRID, TOWN

import energyplan
from energyplan.case import limits


def chain(pattern, length):
    return "".join(pattern.format(this=each, next=each + 1) + "\n" for each in range(length))


def aliases(levels):
    lines = [f"a{each + 1}: &a{each + 1} [{f'*a{each}, ' * 10}]" for each in range(levels)]
    return "\n".join(["a0: &a0 1", *lines])


DEEP_VALUE = "{{year: {{1: " * 15 + "s{next}" + "}}}}" * 15
LONG = "x" * 200_000
TOO_LARGE = {
    "aliases of a text": (f"name: &a {LONG}\ndata: [{'*a, ' * 200}]", "20,000,000 characters"),
    "merged text": (
        f"a: &a {{tags: {LONG}}}\nsources:\n" + chain("  s{this}: {{<<: *a}}", 200),
        "20,000,000 characters",
    ),
    "text of a template": (
        f"templates: {{t: {{cost: {LONG}}}}}\nsources:\n"
        + chain("  s{this}: {{template: t}}", 200),
        "20,000,000 characters",
    ),
    "nesting": ("name: " + "[" * 60 + "]" * 60, "more than 40 levels"),
    "aliases": (aliases(12), "more than 1,000,000 values"),
    "series": (GRID + "series:\n  s60: 1\n" + chain("  s{this}: s{next}", 60), "without end"),
    "series within nesting": (
        GRID + "series:\n  s39: 1\n" + chain("  s{this}: " + DEEP_VALUE, 39),
        "nested too deeply",
    ),
    "templates": (
        CARRIERS
        + "sources: {a: {node: power, template: t0}}\ntemplates:\n"
        + chain("  t{this}: {{template: t{next}}}", 60),
        "without end",
    ),
    "name": (CARRIERS + f"sources: {{{'a' * 201}: {{node: power}}}}", "200 characters"),
    "factors": (GRID + "series: {s: " + "1 * " * 100 + "1}", "100 numbers and series"),
    "years": (GRID + "time: {years: [1], end_year: 1e12}", "the limit is 1000 years"),
    "steps": (GRID + "time: {steps: 1e12}", "the case is too large"),
    "calendar": (
        CARRIERS
        + "time: {periods: {day: 1e12}}\n"
        + "storages: {s: {node: power, capacity: 1, hours: 1, cycle: year}}",
        "at most 100,000",
    ),
    "circuits": (
        "carriers: {power: {}}\nnodes: {a: {carrier: power}, b: {carrier: power}}\nlines:\n"
        "  l: {from: a, to: b, reactance: 1, unit_size: 1, invest: {}, max_capacity: 1e9}",
        "limit of 100 circuits",
    ),
    "errors": (GRID + chain("key{this}: 1", 1000), "stopped after 200 errors"),
}


@pytest.mark.parametrize("kind", TOO_LARGE)
def test_limit(folder, kind):
    text, message = TOO_LARGE[kind]
    assert message in "\n".join(folder.errors(text))


@pytest.mark.parametrize(("name", "megabytes"), [("case.yaml", 16), ("load.csv", 256)])
def test_file_size(folder, name, megabytes):
    case = folder.write("case.yaml", TOWN + "data: load.csv")
    folder.write("load.csv", "x\n1\n")
    os.truncate(folder.path / name, megabytes * 2**20 + 1)
    with pytest.raises(energyplan.InputError, match=f"over the limit of {megabytes} MB"):
        energyplan.load(case)


def test_short_rows_under_a_wide_header_count_as_cells(folder):
    header = ",".join(f"c{each}" for each in range(5000))
    folder.write("load.csv", f"x,{header}\n" + "1\n" * 5000)
    assert "20,000,000 cells" in folder.error(TOWN + "data: load.csv")


def test_periods_to_cluster(folder):
    folder.write("load.csv", "x\n" + "1\n" * 10_001)
    case = TOWN + "data: load.csv\ntime: {cluster: {periods: 2, steps: 1}}"
    assert "the limit is 10,000" in folder.error(case)


def test_extends_depth(folder):
    for each in range(50):
        folder.write(f"{each}.yaml", f"extends: {each + 1}.yaml")
    assert "over 40 deep" in folder.error("extends: 0.yaml")


def test_templates_count_once_for_each_use(folder, monkeypatch):
    monkeypatch.setattr(limits, "YAML_VALUES", 200)
    case = f"{CARRIERS}templates: {{t: {{node: power, tags: [{'a, ' * 50}]}}}}\nsources:\n"
    assert "expand to more" in folder.error(case + chain("  s{this}: {{template: t}}", 10))


def test_model_size(folder, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_ENTRY_STEPS", 50)
    with pytest.raises(energyplan.InputError, match="use fewer years or steps"):
        energyplan.solve(folder.load(GRID + "time: {steps: 24}"))


def test_a_pipe_is_not_waited_for(folder):
    os.mkfifo(folder.path / "load.csv")
    assert "not a regular file" in folder.error(TOWN + "data: load.csv")


def test_the_aliases_of_all_cells_count_together(folder):
    cell = f"[&a {'x' * 10_000}{', *a' * 1500}]"
    folder.write("plants.csv", f'name,node,tags\na,power,"{cell}"\nb,power,"{cell}"\n')
    assert "20,000,000 characters" in "\n".join(folder.errors(CARRIERS + "sources: plants.csv"))
