"""Every form of a value, alone and nested. Lists run over year, scenario, period and step."""

import pytest
from case_folder import CARRIERS, GRID, TOWN, by_name, demands

STEPS = "time: {steps: 3}\n"
YEARS = "time: {years: [2020, 2026, 2030, 2040]}\n"
SEASONS = "time: {periods: {winter: 1, summer: 1}, steps: 2}\n"
WEATHER = "scenarios: {dry: 0.25, wet: 0.75}\n"


def town(axes, value):
    return f"{TOWN}{axes}series:\n  x: {value}\n  two: 2\n  half: 0.25 * two\n"


@pytest.mark.parametrize(
    ("axes", "value", "expected"),
    [
        ("", "38", [38]),
        ("", "1e6", [1e6]),
        ("", "1_000", [1000]),
        ("", "010", [10]),
        ("", "-.5", [-0.5]),
        ("", "45%", [0.45]),
        ("", "60 * two * half * 3", [180]),
        (STEPS, "[20, 45, 30]", [20, 45, 30]),
        (STEPS, "[two, 3 * two, 1]", [2, 6, 1]),
        (YEARS, "{year: {2030: 35, 2025: 25}}", [25, 27, 35, 35]),
        ("time: {years: [2020, 2021, 2023]}\n", "{growth: 0.1}", [1, 1.1, 1.331]),
        (WEATHER, "{scenario: {wet: 2, dry: 1}}", [1, 2]),
        (WEATHER, "{scenario: {wet: 0.6, default: 1}}", [1, 0.6]),
        ("", "{scenario: {default: 7}}", [7]),
        (SEASONS, "[1, 2]", [1, 2, 1, 2]),
        (SEASONS, "{period: {summer: [1, 2], winter: 5}}", [5, 5, 1, 2]),
        (SEASONS, "[{period: {winter: 1, summer: 2}}, 9]", [1, 9, 2, 9]),
        (
            SEASONS + WEATHER,
            "{period: {winter: {scenario: {dry: [1, 2], wet: 3}}, default: two}}",
            [1, 2, 2, 2, 3, 3, 2, 2],
        ),
        (
            "time: {years: [2025, 2030], steps: 2}\n",
            "{year: {2020: [0, 10], 2030: [4, 20]}}",
            [2, 15, 4, 20],
        ),
        (
            "time: {years: [1, 3]}\n" + WEATHER,
            "{growth: {scenario: {dry: 1, wet: -0.5}}}",
            [1, 1, 4, 0.25],
        ),
    ],
)
def test_form(folder, axes, value, expected):
    assert demands(folder.load(town(axes, value))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("axes", "value", "message"),
    [
        ("", "3 * hlaf", "'hlaf' is neither a number nor a series; did you mean 'half'?"),
        ("", "two ** 2", "lacks a number or a series"),
        ("", "1,5", "use a decimal point"),
        ("", ".nan", "not a finite number"),
        ("", "1e10 * 1e10", "too large"),
        ("", "2 * x", "x -> x"),
        ("", "{yaer: {1: 1}}", "did you mean 'year'?"),
        ("", "{growth: 0.1, year: {1: 1}}", "exactly one"),
        ("", "{growth: -1}", "must be above -1"),
        (YEARS, "{year: {soon: 1}}", "must be a year"),
        (STEPS, "[1, 2]", "lists 2 numbers, but time.steps is 3"),
        (WEATHER, "{scenario: {dry: 1}}", "no value for wet, and no default"),
        (WEATHER, "{scenario: {dri: 1, default: 2}}", "did you mean 'dry'?"),
    ],
)
def test_faulty_form(folder, axes, value, message):
    assert message in folder.error(town(axes, value))


@pytest.mark.parametrize(
    ("axes", "value"),
    [(YEARS, "{year: {2020: a, 2030: b}}"), (WEATHER, "{scenario: {a: 1, b: 2}}")],
)
def test_all_faults_within_one_value_are_reported(folder, axes, value):
    assert len(folder.errors(town(axes, value))) == 2


@pytest.mark.parametrize("axes", ["", "time: {years: [1, 2, 3]}\n"])
def test_calendar_years_in_a_case_without_them_are_warned_of(folder, axes):
    message = folder.warning(town(axes, "{year: {2025: 1, 2030: 2}}"))
    assert "only the value of 2025 is used" in message


def test_a_fault_in_an_unused_series_is_reported(folder):
    assert "series.spare" in folder.error(GRID + "series: {spare: 2 * nothing}")


def test_capacity_keys_vary_by_year_alone(folder):
    case = CARRIERS + "time: {years: [1, 2, 3], steps: 2}\nsources: {pv: {node: power, invest: {}}}"
    read = folder.load(case, "sources.pv.invest.capex={year: {1: 10, 3: 6}}")
    assert read.assets.capex.values.tolist() == [[10, 8, 6]]
    assert "by year alone" in folder.error(case, "sources.pv.invest.capex=[1, 2]")
    assert "plain number" in folder.error(case, "sources.pv.capacity={year: {1: 1}}")


def test_the_mean_case_weighs_scenarios_by_probability(folder):
    case = folder.load(town(WEATHER, "{scenario: {dry: 8, wet: 4}}"))
    assert demands(case.mean()) == [5]


def test_names_are_always_text(folder):
    names = ["NO", "on", "NA", "01", "1", "1.0", "1e3"]
    entries = "".join(f"  {name}: {{node: 01, cost: {cost}}}\n" for cost, name in enumerate(names))
    case = folder.load("carriers: {01: {}, 1: {}}\nsources:\n" + entries)
    assert by_name(case.processes.cost) == {name: cost for cost, name in enumerate(names)}
    assert set(case.processes.port_node.values) == {"01"}


def test_a_case_cannot_be_changed(folder):
    with pytest.raises(ValueError, match="read-only"):
        folder.load(GRID).processes.cost.values[0] = 1
