"""What a case cannot express is refused or warned about by name, and faulty files are explained."""

import pytest
from foreign_files import csv_folder, netcdf

from energyplan import InputError
from energyplan.importers.case_text import case_texts
from energyplan.importers.importing import import_case, read_draft

PLANT = {"bus": "a", "p_nom": 5}
LINE = {"bus0": "a", "bus1": "b", "x": 1, "s_nom": 5}
SMALL = {
    "generators": {"1": PLANT | {"marginal_cost": 1.25, "p_nom_extendable": True}},
    "loads": {"1": {"bus": "a", "p_set": [1.5, 2.5]}},
}


def one(kind, **attributes):
    usual = {"links": LINE, "lines": LINE, "global_constraints": {}}.get(kind, PLANT)
    return {"lines": {"other": LINE}} | {kind: {"other": usual, "odd": usual | attributes}}


@pytest.mark.parametrize(
    ("kind", "attributes", "named"),
    [
        ("generators", {"maintainable": True}, "maintainable"),
        ("generators", {"committable": True, "p_nom_extendable": True}, "committable"),
        ("generators", {"committable": True, "start_up_cost": [1, 2]}, "start_up_cost varies"),
        ("generators", {"ramp_limit_up": [0.1, 0.2]}, "ramp_limit_up varies"),
        ("generators", {"ramp_limit_up": 0.1, "p_min_pu": -1}, "both ways"),
        ("generators", {"committable": True, "ramp_limit_up": 0.5, "p_init": 6}, "p_init"),
        ("generators", {"p_set": 6}, "p_set is outside"),
        ("generators", {"p_max_pu": [1, None]}, "p_max_pu has gaps"),
        ("generators", {"marginal_cost_quadratic": 1, "p_nom_extendable": True}, "quadratic"),
        ("links", {"delay": 1}, "delay"),
        ("lines", {"type": "Al/St 240/40 4-bundle 381"}, "did you mean 'Al/St 240/40 4-bundle 380"),
        ("lines", {"s_nom_extendable": True, "s_nom_mod": 5}, "s_nom_mod"),
        ("stores", {"marginal_cost_storage": 1}, "marginal_cost_storage"),
        ("stores", {"e_nom_extendable": True, "e_max_pu": [1, 0.5]}, "e_max_pu"),
        ("global_constraints", {"carrier_attribute": "sulphur"}, "sulphur"),
    ],
)
def test_refusals_name_the_component_and_the_attribute(tmp_path, kind, attributes, named):
    network = one(kind, **attributes)
    if kind == "global_constraints":
        network[kind]["other"] = {"carrier_attribute": "co2_emissions"}
    with pytest.raises(InputError, match=f"{kind} 'odd': .*{named}") as refusal:
        read_draft(csv_folder(tmp_path / "network", network))
    assert len(refusal.value.findings) == 1


@pytest.mark.parametrize(
    ("kind", "attributes", "named"),
    [
        ("generators", {"marginal_cost_quadratic": 1}, "marginal_cost_quadratic is approximated"),
        ("generators", {"committable": True, "ramp_limit_up": 0.5}, "may cost less than PyPSA's"),
        ("generators", {"committable": True, "p_nom_mod": 1, "min_down_time": 2}, "may differ"),
        ("lines", {"s_max_pu": [1, 0.5]}, "may cost more than PyPSA's"),
        ("lines", {"x": float("inf")}, "obeys no voltage law"),
        ("lines", {"x": 0}, "reactance of 0"),
        ("global_constraints", {"type": "my_own"}, "'my_own'"),
    ],
)
def test_approximations_are_warned_about_here_and_in_the_case(tmp_path, kind, attributes, named):
    draft = read_draft(csv_folder(tmp_path / "network", one(kind, **attributes)))
    assert any(each.startswith(f"{kind} 'odd'") and named in each for each in draft.notes.warnings)
    assert f"# Warning: {kind} 'odd'" in case_texts(draft)["case.yaml"]


def test_lines_between_buses_that_are_not_electric_are_warned_about(tmp_path):
    network = one("lines") | {"buses": {"a": {"carrier": "electricity"}}}
    draft = read_draft(csv_folder(tmp_path / "network", network))
    assert "'electricity', not AC" in draft.notes.warnings[0]


def test_piecewise_costs_are_refused(tmp_path):
    stored = netcdf(SMALL).assign_coords(generators_pw_marginal_cost_i=["1"])
    stored["generators_pw_marginal_cost"] = "generators_pw_marginal_cost_i", [1.0]
    stored.to_netcdf(tmp_path / "network.nc")
    with pytest.raises(InputError, match="generators '1': a piecewise marginal_cost"):
        read_draft(tmp_path / "network.nc")


def test_columns_that_pypsa_does_not_optimise_by_are_listed(tmp_path):
    draft = read_draft(
        csv_folder(tmp_path / "network", one("generators", owner="me", q_set=[1, 2]))
    )
    assert "of generators: owner, the series q_set" in draft.notes.left_out


def test_awkward_names_stay_apart_and_are_never_formulas(tmp_path):
    names = [
        "=1+1",
        "_=1+1",
        "null",
        "[red]",
        "1,5",
        "a*b",
        "01",
        "1",
        "a\tb",
        "x;=y",
        "Köln",
        "step",
    ]
    network = {
        "generators": {name: PLANT | {"bus": name, "p_nom": 1.234} for name in names},
        "links": {name: {"bus0": name, "bus1": "1", "efficiency": [0.5, 0.25]} for name in names},
    }
    imported = import_case(csv_folder(tmp_path / "network", network), tmp_path / "case")
    assert imported.case.nodes.sizes["node"] == len(names)
    assert imported.case.assets.existing.values.ravel().tolist() == [1.234] * 12 + [0] * 12
    assert "\n=" not in (tmp_path / "case" / "sources.csv").read_text()
    assert any("'=1+1'" in each and "renamed" in each for each in imported.warnings)


def test_a_folder_saved_by_a_european_spreadsheet_gives_the_same_case(tmp_path):
    folder = csv_folder(tmp_path / "network", SMALL)
    before = case_texts(read_draft(folder))
    for file in folder.iterdir():
        text = file.read_text().replace(",", ";").replace(".", ",").replace("True", "TRUE")
        file.write_text(text, encoding="utf-16", newline="\r\n")
    assert case_texts(read_draft(folder)) == before


@pytest.mark.parametrize(
    ("rows", "capacity", "warned"),
    [
        ('name,bus,p_nom,marginal_cost\n1,1.1,"1,240","0,5"', 1.24, False),
        ('name,bus,p_nom\n1,1.1,"1,240"', 1240, True),
        ("name;bus;p_nom\n1;1.1;1,240", 1.24, True),
        ("name\tbus\tp_nom\n1\t1.1\t1.240", 1.24, True),
        ("name,bus,p_nom,marginal_cost\n1,1.1,1,240,\n2,1.1,5,", 1, True),
    ],
)
def test_a_number_with_two_readings_is_settled_or_warned_about(tmp_path, rows, capacity, warned):
    (tmp_path / "buses.csv").write_text("name\n1.1")
    (tmp_path / "generators.csv").write_text(rows)
    draft = read_draft(tmp_path)
    assert draft.sections["sources"]["1"]["capacity"] == capacity
    assert any("generators.csv, line 2" in each for each in draft.notes.warnings) == warned


def test_dated_rows_must_be_in_the_order_of_the_snapshots(tmp_path):
    times = {"snapshot": ["2024-02-01 23:00:00", "2024-02-02 00:00:00"]}
    folder = csv_folder(tmp_path / "network", SMALL, times)
    before = case_texts(read_draft(folder))
    rows = ["2/1/2024 23:00,1.5\n", "2/2/2024 0:00,2.5\n"]
    (folder / "loads-p_set.csv").write_text("snapshot,1\n" + "".join(rows))
    assert case_texts(read_draft(folder)) == before
    (folder / "loads-p_set.csv").write_text("snapshot,1\n" + "".join(reversed(rows)))
    with pytest.raises(InputError, match="another order"):
        read_draft(folder)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("generators.csv", "name,bus,p_nom\n1,a,lots", "line 2.*p_nom.*'lots': is not a number"),
        ("generators.csv", "name,bus\n1,a\n1,a", "'1': is the name of 2 generators"),
        ("generators.csv", "name,bus\n1,A", "bus is 'A', which is no bus; did you mean 'a'"),
        ("generators.csv", "name,bus,P_nom\n1,a,3", "PyPSA spells it p_nom"),
        ("generators.csv", "name,bus,p_nom\n1,a,-3", "p_nom must not be negative"),
        ("generators.csv", "name,bus,marginal_cost\n1,a,inf", "as a case.*sources.1.cost"),
        ("generators.csv", "name,bus\n1,a\n,a", "line 3: the name is missing"),
        ("generators-P_max_pu.csv", ",1\n0,1\n1,0", "PyPSA spells it generators-p_max_pu.csv"),
        ("loads-p_set.csv", ",1\n0,3", "has 1 rows, but there are 2 snapshots"),
        ("loads-p_set.csv", ",1\n1,3\n0,4", "another order"),
        ("loads-p_set.csv", ",,1\n0,3,5\n1,4,6", "column 2 has values but no name"),
        ("snapshots.csv", ",objective\n0,1\n1,-1", "negative"),
        ("buses.csv", "name,nom_max_wind\na,4", "nom_max_wind"),
    ],
)
def test_a_faulty_folder_is_explained_and_nothing_is_written(tmp_path, file, text, message):
    folder = csv_folder(tmp_path / "network", SMALL)
    (folder / file).write_text(text)
    with pytest.raises(InputError, match=message):
        import_case(folder, tmp_path / "case")
    assert not (tmp_path / "case").exists()
