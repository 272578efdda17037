"""`extends`, templates, CSV sections and `--set`."""

import math

import pytest
from case_folder import CARRIERS, GRID, TOWN, by_name, demands

PLANTS = (
    CARRIERS
    + """sources:
  grid: {node: power, capacity: 2, cost: 5, tags: [a, b]}
  diesel: {node: power, cost: 9}
"""
)
TEMPLATES = (
    CARRIERS
    + """templates:
  plant: {node: power, cost: 3, invest: {capex: 10, lifetime: 20}}
  dear: {template: plant, cost: 8}
"""
)


def test_extends_merges_maps_replaces_lists_and_removes_nulls(folder):
    folder.write("base.yaml", PLANTS)
    case = folder.load(
        "extends: base.yaml\nsources: {grid: {capacity: null, tags: [c]}, diesel: null}"
    )
    assert by_name(case.processes.cost) == {"grid": 5}
    assert case.assets.existing.item() == math.inf
    assert case.assets.tags.item() == "c"


def test_each_path_in_a_chain_is_relative_to_its_own_file(folder):
    folder.write("a/b/root.yaml", TOWN + "data: load.csv\nname: root")
    folder.write("a/b/load.csv", "x\n1\n2\n")
    folder.write("a/middle.yaml", "extends: b/root.yaml\nsources: plants.csv\nname: middle")
    folder.write("a/plants.csv", "name,node,cost\ngrid,power,7\n")
    folder.write("load.csv", "x\n8\n9\n")
    case = folder.load(r"extends: a\middle.yaml")
    assert (case.settings.name, demands(case)) == ("middle", [1, 2])
    assert by_name(case.processes.cost) == {"grid": 7}


def test_a_fault_in_a_base_is_reported_in_that_file(folder):
    folder.write("base.yaml", PLANTS.replace("cost: 9", "cots: 9"))
    assert folder.error("extends: base.yaml").startswith("base.yaml, line 4: sources.diesel.cots")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: case.yaml", "in a circle"),
        ("extends: bsae.yaml", "no such file; did you mean 'base.yaml'?"),
        ('extends: "a\\0b"', "cannot be read"),
        ("extends: [base.yaml]", "one case file"),
        ("extends: base.yaml\nsources: {deisel: null}", "removes nothing; did you mean 'diesel'?"),
        ("extends: base.yaml\nsources: {gird: {cost: 1}}", "did you mean 'grid'?"),
        ("extends: base.yaml\nsources: {grid: {invest: {lifetime: null}}}", "only nulls"),
    ],
)
def test_faulty_extension(folder, text, message):
    folder.write("base.yaml", PLANTS)
    assert message in folder.error(text)


def test_a_map_over_a_table_replaces_it_with_a_warning(folder):
    folder.write("plants.csv", "name,node\ngrid,power\n")
    folder.write("base.yaml", CARRIERS + "sources: plants.csv")
    assert "replaces the whole" in folder.warning("extends: base.yaml\nsources: {a: {node: heat}}")


def test_an_entry_is_merged_over_its_chain_of_templates(folder):
    entries = "a: {template: dear, invest: {capex: 4}}, b: {template: plant, invest: null}"
    case = folder.load(TEMPLATES + f"sources: {{{entries}}}")
    assert by_name(case.processes.cost) == {"a": 8, "b": 3}
    assert by_name(case.assets.can_invest) == {"a": True, "b": False}
    a = case.assets.sel(asset="a")
    assert (a.capex.item(), a.lifetime.item()) == (4, 20)


def test_template_faults(folder):
    case = TEMPLATES + "sources: {a: {template: dear}, b: {template: dear}}"
    assert "no such node" in folder.error(case, "templates.plant.node=powr")
    assert "without end" in folder.errors(case, "templates.plant.template=dear")[0]
    assert "did you mean 'dear'?" in folder.errors(case, "sources.a.template=daer")[0]


def test_a_csv_cell_holds_what_the_yaml_would(folder):
    folder.write(
        "plants.csv",
        """\
        name,template,inputs,outputs.heat,capacity,invest.capex,cost,tags
        01,,{power: 0.25},1,4,,2 * price,"[pump, north]"
        NA,cheap,,0.9,,7,,
        """,
    )
    case = folder.load(
        CARRIERS
        + "series: {price: 3}\ntemplates: {cheap: {cost: 1}}\n"
        + "converters: [plants.csv, {spare: {outputs: {heat: 1}}}]"
    )
    assert by_name(case.processes.cost) == {"01": 6, "NA": 1, "spare": 0}
    assert case.processes.port_coefficient.values.tolist() == [0.25, 1, 0.9, 1]
    assert case.assets.existing.values.ravel().tolist() == [4, 0, math.inf]
    assert case.assets.capex.values.ravel().tolist() == [0, 7, 0]
    assert case.assets.tags.values[0].split() == ["pump", "north"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,node\na,power\na,heat\n", "line 3, column name: 'a': is given twice"),
        ("name,node\n,power\n", "line 2, column name: the name is missing"),
        ("nome,node\na,power\n", "has no column 'name'"),
        ("name,node,cots\na,power,1\n", "line 2, column cots: sources.a.cots = '1': unknown key"),
        ("name,node,invest,invest.capex\na,power,{capex: 1},2\n", "also given in another column"),
        ("name,node,tags\na,power,[x, y]\n", "put quotation marks round"),
        ("name;node;cost;capacity\na;power;[1,5];0,5\n", "inside brackets, write decimal points"),
        ("name\tnode\tcost\na\tpower\t1,240 * 2\n", "could be 1240 or 1.24"),
    ],
)
def test_faulty_table(folder, table, message):
    folder.write("plants.csv", table)
    assert message in folder.error(CARRIERS + "sources: plants.csv")


def test_a_name_that_looks_like_a_number_does_not_set_the_decimal_mark(folder):
    folder.write("plants.csv", 'name,node,capacity\n"1,5",power,1.234\n')
    assert folder.load(CARRIERS + "sources: plants.csv").assets.existing.item() == 1.234


def test_a_name_in_two_parts_of_a_section_is_refused(folder):
    folder.write("plants.csv", "name,node\na,power\n")
    assert "twice" in folder.error(CARRIERS + "sources: [plants.csv, {a: {node: heat}}]")


def test_set_reaches_tables_templates_and_dotted_names(folder):
    folder.write("plants.csv", "name,template,cost\nunit.1,plant,1\nunit,plant,\nc,plant,\n")
    case = folder.load(
        TEMPLATES + "sources: plants.csv",
        "sources.unit.1.cost=90",
        "templates.plant.cost=4",
        "sources.c.cost=null",
        "sources.new={node: heat, cost: 2}",
    )
    assert by_name(case.processes.cost) == {"unit.1": 90, "unit": 4, "c": 0, "new": 2}


def test_set_does_not_change_what_shares_an_alias(folder):
    case = folder.load(CARRIERS + "sources: {a: &s {node: power}, b: *s}", "sources.a.cost=3")
    assert by_name(case.processes.cost) == {"a": 3, "b": 0}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("sources.grid.cost", "must be KEY=VALUE"),
        ("sources.grid.cost=", "has no value"),
        ("sources.grid.cost=[1", "not valid YAML"),
        ("sources.grid.cots=1", "did you mean 'cost'?"),
        ("sources.grid.cots=null", "did you mean 'cost'?"),
        ("sources.gird.cost=1", "did you mean 'grid'?"),
        ("sources.grid.cost.year=1", "is not a map"),
        ("sources.grid.invest.capex=null", "only nulls"),  # it would make building free
        ("extends=other.yaml", "only be given in a file"),
        ("format=2", "made by a newer energyplan"),
    ],
)
def test_faulty_override(folder, override, message):
    error = folder.error(GRID, override)
    assert error.startswith("--set")
    assert message in error


def test_an_override_of_a_misspelt_series_is_warned_of(folder):
    assert "did you mean 'price'?" in folder.warning(
        GRID + "series: {price: 1}", "sources.grid.cost=price", "series.prise=2"
    )
