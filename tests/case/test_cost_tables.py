"""Costs from made-up tables, against conversions done by hand."""

import pytest

import energyplan

HEADER = "technology,parameter,value,unit,source\n"
EARLY = """\
turbine,investment,500,EUR/kW_e,"a guess, no more"
turbine,FOM,2,%/year,
turbine,VOM,4,EUR/MWhel,
turbine,efficiency,0.4,per unit,
turbine,lifetime,20,years,
mill,investment,1000,EUR/kW,
mill,FOM,3,%,
mill,VOM,0.002,EUR/kWh,
mill,lifetime,25,years,
peat,fuel,12,EUR/MWh_th,
peat,efficiency,30,%,
peat,VOM,5,EUR/MWh,
peat,CO2 intensity,0.4,tCO2/MWh_th,
pump,investment,200,EUR/kW,
pump,efficiency,0.81,per unit,
pump,lifetime,10,years,
pond,investment,30,EUR/kWh,
pond,FOM,1,%/year,
pond,lifetime,50,years,
"""
LATE = (
    EARLY.replace("500,", "300,")
    .replace("0.4,per", "0.6,per")
    .replace("1000,EUR/kW", "600000,EUR/MW")
    .replace("50,years", "60,years")
)
BASE = """\
cost_table: early.csv
time: {periods: {year: 8760}}
carriers: {power: {}, gas: {}, heat: {}}
"""
BY_YEAR = "cost_table={year: {2030: early.csv, 2040: late.csv}}"
MILL = BASE + "sources: {mill: {node: power, technology: mill, invest: {}}}\n"
TURBINE = BASE + (
    "converters:\n  gt: {technology: turbine, costs_per: power, invest: {},"
    " inputs: {gas: 1 / table.efficiency}, outputs: {power: 1}}\n"
)
STORE = BASE + (
    "storages:\n  dam: {node: power, technology: pump, table_efficiency: round_trip, invest: {},"
    " energy: {technology: pond, invest: {}}}\n"
)


@pytest.fixture(autouse=True)
def tables(folder, monkeypatch):
    monkeypatch.chdir(folder.path)
    folder.write("early.csv", HEADER + EARLY)
    folder.write("late.csv", HEADER + LATE)


def flat(field):
    return pytest.approx(field.values.ravel().tolist())


def test_a_plan_pays_the_annuity_upkeep_and_fuel(folder):
    text = TURBINE + "loads: {town: {node: power, demand: 2}}\n"
    case = folder.load(text + "sources: {well: {node: gas, cost: 10}}")
    by_hand = 2 * (500_000 / 20 + 10_000 + 8760 * (4 + 10 / 0.4))
    assert float(energyplan.solve(case).objective) == pytest.approx(by_hand)
    assert not case.warnings


@pytest.mark.parametrize(
    ("units", "capex", "cost"),
    [
        ("{}", 1e6, 2),
        ("{power: kW, currency: €}", 1e3, 0.002),
        ("{power: GW, currency: MEUR}", 1e3, 0.002),
    ],
)
def test_units_are_converted(folder, units, capex, cost):
    case = folder.load(MILL, f"units={units}")
    assert flat(case.assets.capex) == [capex] and flat(case.processes.cost) == [cost]
    assert flat(case.assets.fixed_cost) == [0.03 * capex] and flat(case.assets.lifetime) == [25]


def test_years_are_interpolated_and_flat_outside(folder):
    years = "time.years=[2025, 2035, 2050]"
    case = folder.load(TURBINE, BY_YEAR, years)
    assert flat(case.assets.capex) == [500e3, 400e3, 300e3]
    assert flat(case.assets.fixed_cost) == [10e3, 8e3, 6e3]
    assert flat(case.processes.port_coefficient[0]) == [2.5, 2, 1 / 0.6]
    assert flat(folder.load(MILL, BY_YEAR, years).assets.capex) == [1e6, 8e5, 6e5]
    assert "only the value of 2030 is used" in folder.warning(MILL, BY_YEAR)


def test_one_file_may_hold_several_years(folder):
    rows = [
        f"{year},{row}" for year, text in ((2040, LATE), (2030, EARLY)) for row in text.splitlines()
    ]
    folder.write("early.csv", "Year," + HEADER + "\n".join(rows))
    assert flat(folder.load(MILL, "time.years=[2032]").assets.capex) == [920e3]


def test_a_table_from_a_european_spreadsheet(folder):
    rows = "Technology;Parameter;Value;Unit\nmill;investment;1.250,5;EUR/kW\nmill;FOM;2%;%/year\n"
    folder.write("early.csv", rows + "mill;lifetime;22,5;years\n")
    assets = folder.load(MILL).assets
    assert flat(assets.capex) == [1_250_500] and flat(assets.fixed_cost) == [25_010]


def test_own_keys_win_and_entries_of_one_template_stay_apart(folder):
    folder.write(
        "mills.csv", "name,template,invest.capex,cost,fixed_cost\na,wind,7,0,null\nb,wind,,,\n"
    )
    template = "templates: {wind: {node: power, technology: mill, invest: {lifetime: 9}}}\n"
    case = folder.load(BASE + template + "sources: mills.csv")
    assert flat(case.assets.capex) == [7, 1e6] and flat(case.assets.lifetime) == [9, 9]
    assert flat(case.assets.fixed_cost) == [0, 30e3] and flat(case.processes.cost) == [0, 2]


def test_a_row_that_the_entry_replaces_need_not_be_usable(folder):
    folder.write("early.csv", HEADER + EARLY.replace("0.002,EUR/kWh", "3,USD/t"))
    assert flat(folder.load(MILL, "sources.mill.cost=1").processes.cost) == [1]


def test_a_technology_alone_does_not_let_an_asset_be_built(folder):
    assets = folder.load(MILL.replace("invest: {}", "capacity: 5")).assets
    assert not assets.can_invest.any() and flat(assets.fixed_cost) == [30e3]


@pytest.mark.parametrize(
    ("ports", "per", "flow"),
    [
        ("inputs: {gas: 1}, outputs: {power: table.efficiency}", "power", 0.4),
        ("inputs: {gas: 1}, outputs: {power: table.efficiency}", "gas", 1),
        ("inputs: {gas: 1/table.efficiency}, outputs: {power: 1}", "gas", 2.5),
        ("inputs: {gas: 3}, outputs: {heat: 1, power: 0.8}", "power", 0.8),
        ("modes: {a: {outputs: {power: 2}}, b: {outputs: {power: 2, heat: 1}}}", "power", 2),
    ],
)
def test_costs_are_moved_to_the_rated_flow(folder, ports, per, flow):
    keys = f"technology: turbine, costs_per: {per}, invest: {{}}, {ports}"
    case = folder.load(f"{BASE}converters: {{gt: {{{keys}}}}}")
    assert flat(case.assets.capex) == [500e3 * flow] and flat(case.processes.cost) == [4 * flow]
    assert flat(case.assets.fixed_cost) == [10e3 * flow]


def test_costs_per_may_name_a_carrier(folder):
    nodes = "nodes: {gas: {carrier: gas}, north: {carrier: power}}"
    case = folder.load(TURBINE.replace("{power: 1}", "{north: 1}") + nodes)
    assert flat(case.assets.capex) == [500e3]


def test_a_source_pays_for_its_fuel_and_hears_of_unused_rows(folder):
    text = BASE + "sources: {bog: {node: power, technology: peat}}"
    assert flat(folder.load(text).processes.cost) == [5 + 12 / 0.3]
    assert "CO2 intensity, which the plan leaves out; give emissions" in folder.warning(text)
    assert not folder.load(text, "sources.bog.emissions=1.3").warnings


def test_a_storage_prices_power_and_energy_apart(folder):
    case = folder.load(STORE)
    assert flat(case.assets.capex) == [200e3] and flat(case.assets.lifetime) == [10]
    assert flat(case.energy.capex) == [30e3] and flat(case.energy.fixed_cost) == [300]
    assert flat(case.storages.charge_efficiency * case.storages.discharge_efficiency) == [0.81]
    own = "storages.dam.table_efficiency=each_way", "storages.dam.charge_efficiency=0.5"
    storages = folder.load(STORE, *own).storages
    assert flat(storages.charge_efficiency) == [0.5]
    assert flat(storages.discharge_efficiency) == [0.81]


def test_hours_beside_a_price_of_power_are_warned_of(folder):
    keys = "technology: pump, table_efficiency: round_trip, hours: 4, invest: {}"
    assert "costs nothing" in folder.warning(BASE + f"storages: {{dam: {{node: power, {keys}}}}}")


def test_hours_turn_a_price_of_energy_into_one_of_power(folder):
    text = BASE + "storages: {dam: {node: power, technology: pond, hours: 4, invest: {}}}"
    assets = folder.load(text).assets
    assert flat(assets.capex) == [120e3] and flat(assets.fixed_cost) == [1200]


def test_a_table_that_nothing_uses_is_warned_of(folder):
    assert "cost_table = 'early.csv': is not used" in folder.warning(
        MILL, "sources.mill.technology=null"
    )


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (MILL, ["cost_table=null"], "line 4: sources.mill.technology = 'mill': needs cost_table"),
        (TURBINE, ["cost_table=none.csv"], "none.csv"),
        (MILL, ["cost_table={2030: early.csv}"], "must be one path, or paths by year"),
        (MILL, ["cost_table={year: {soon: early.csv}}"], "a year of its own"),
        (MILL, ["sources.mill.technology=mil"], "in early.csv; did you mean 'mill'?"),
        (MILL, ["sources.mill.technology=[mill]"], "must be a name"),
        (MILL, ["time.years=soon"], "is not a number"),
        (MILL, ["sources.mill.invest=null"], "or invest: {} to build it"),
        (MILL, ["sources.mill.technology=turbine"], "its input would be free"),
        (MILL, ["sources.mill.technology=pond"], "priced per unit of energy"),
        (
            MILL,
            ["units.currency=USD"],
            "early.csv, line 7: investment of 'mill' = 'EUR/kW': is not in",
        ),
        (MILL, ["units.power=MMBtu/h"], "cannot be converted to units.power"),
        (TURBINE, ["converters.gt.costs_per=null"], "per input or per output; give costs_per"),
        (TURBINE, ["converters.gt.costs_per=heat"], "exactly one input or output"),
        (TURBINE, ["converters.gt.technology=null"], "costs_per = 'power': needs technology"),
        (TURBINE, ["converters.gt.technology=mill"], "has no efficiency"),
        (TURBINE, ["converters.gt.inputs.gas=table.efficiency"], "or 1 / table.efficiency"),
        (TURBINE, ["converters.gt.outputs.power=2"], "beside an output of 1"),
        (
            TURBINE,
            ["converters.gt.inputs.gas=1", "converters.gt.outputs.power=[3]"],
            "plain number",
        ),
        (STORE, ["storages.dam.table_efficiency=null"], "that of a round trip"),
        (STORE, ["storages.dam.table_efficiency=both"], "is not a valid choice"),
        (STORE, ["storages.dam.technology=mill"], "needs a technology that has an efficiency"),
        (STORE, ["storages.dam.technology=pond"], "name it as energy.technology"),
        (STORE, ["storages.dam.energy.technology=mill"], "priced per unit of power"),
        (STORE, [BY_YEAR, "time.years=[2030, 2035]"], "50 in 2030, 55 in 2035; give invest.life"),
    ],
)
def test_a_faulty_case_gets_one_error_with_its_cure(folder, text, settings, message):
    assert message in folder.error(text, *settings)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("500,EUR/kW_e", "500,EUR/kW/km", "line 2: investment of 'turbine' = 'EUR/kW/km': is not"),
        ("500,EUR/kW_e", "500,EUR/kW a", "is not money per unit"),
        ("500,EUR/kW_e", "500,EUR/kW_year", "is not money per unit"),
        ("500,EUR/kW_e", "500,EUR/kW/year", "must not be per year"),
        ("500,", ",", "line 2: investment of 'turbine' = '': is not a number"),
        ("500,", "-500,", "must not be negative"),
        ("2,%/year", "2,EUR/kW", "must be per year"),
        ("4,EUR/MWhel", "4,EUR/kW", "line 4: VOM of 'turbine' = 'EUR/kW': is not per unit of en"),
        ("4,EUR/MWhel", "4,EUR/MWh_th", "is per another flow than the investment"),
        ("0.4,per unit", "0.4,kWh/km", "is not in 'per unit'"),
        ("0.4,per unit", "0,per unit", "must be above 0"),
        ("20,years", "20,hours", "is not in 'years'"),
        (
            "turbine,lifetime",
            "other,lifetime",
            "has no lifetime in the table; give invest.lifetime",
        ),
        ("mill,FOM", "turbine,FOM", "line 8: FOM of 'turbine' = '3': is given twice"),
        (",unit,", ",units,", "line 1: has no column 'unit'"),
    ],
)
def test_a_faulty_table_gets_one_error_with_its_line(folder, old, new, message):
    folder.write("early.csv", (HEADER + EARLY).replace(old, new))
    assert message in folder.error(TURBINE)


def test_a_row_that_one_year_lacks_is_not_taken_as_zero(folder):
    folder.write("late.csv", HEADER + LATE.replace("mill,VOM", "other,VOM"))
    assert "has no row in late.csv" in folder.error(MILL, BY_YEAR, "time.years=[2035]")
    assert flat(folder.load(MILL, BY_YEAR, "time.years=[2030]").processes.cost) == [2]
