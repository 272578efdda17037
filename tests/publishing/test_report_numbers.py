"""The numbers in a report, read back from the page without a browser."""

import html
import json
import re
from functools import cache

import numpy as np
import pytest
from published_cases import (
    CURRENCY,
    DRY,
    FORMULA,
    METHODS,
    PLOTLY,
    RICH,
    SCRIPT,
    WET,
    charts_of,
    rows_of,
    solved,
)
from pytest import approx
from solving import load_case

from energyplan.views.report import subject
from energyplan.views.report.energy_flow import _without_circles
from energyplan.views.report.network import laid_out
from energyplan.views.report.page import report_page
from energyplan.views.report.subject import asset_groups
from energyplan.views.result_facts import result_facts


@cache
def page_of(method):
    return report_page(solved(method))


def view_of(method, title, label=None):
    views = charts_of(page_of(method))[title]["views"]
    return next(view for view in views if label in (None, view["label"]))


def words_of(page):
    body = page[page.index("<body>") : page.index("<script")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def test_it_opens_with_the_decision_and_its_cost():
    words = words_of(page_of("stochastic"))
    assert words.startswith(f"{SCRIPT} {PLOTLY}")
    opening = words[: words.index("Capacity by year")]
    assert f"Optimal: 1.85 million {CURRENCY}, proven to be the best possible." in opening
    assert f"Investment 10,000 {CURRENCY}" in opening
    assert f"build {PLOTLY} 5 MW 2030" in opening


def test_a_stopped_run_and_its_warnings_come_first():
    result = solved("stochastic").assign(gap=0.25)
    stopped = {"status": "limit", "stopped_by": "time_limit", "warnings": '["<b>mind</b>"]'}
    words = words_of(report_page(result.assign_attrs(stopped)))
    assert "Stopped at the time limit" in words and "Optimal" not in words
    assert re.search("Proven gap 25% .* 1 warning <b>mind</b> Plan", words)


def test_warnings_name_their_files_without_the_folders():
    shown = {
        "/home/ann/my cases/case.yaml: time: see a/b.csv: x": "case.yaml: time: see a/b.csv: x",
        r"C:\Users\ann\load.csv, line 2, column MW/h: x": "load.csv, line 2, column MW/h: x",
        "/home/ann/load.csv, column t/h: x": "load.csv, column t/h: x",
        "/home/ann/case, line 3: x": "case, line 3: x",
        "north/south: sends both ways at once": "north/south: sends both ways at once",
    }
    result = solved("stochastic").assign_attrs(warnings=json.dumps(list(shown)))
    assert f"5 warnings {' '.join(shown.values())} Plan" in words_of(report_page(result))


def test_capacity_dispatch_and_costs_are_those_worked_out_by_hand():
    capacity = view_of("stochastic", "Capacity by year", "power")
    assert capacity["unit"] == "MW" and capacity["x"] == ["2030", "2031"]
    expected = {FORMULA: [6, 6], PLOTLY: [5, 5], RICH: [1, 1]}
    assert {name: own.tolist() for name, own in rows_of(capacity).items()} == expected

    dispatch = rows_of(view_of("stochastic", "Dispatch", "power"))
    assert dispatch[PLOTLY][0, :, 0] == approx(np.array([[0, 1], [0, 5]]))
    assert dispatch[f"{RICH}, charging"][1, 0, 0] == approx([-1, 0])
    assert rows_of(view_of("stochastic", "Level within a period"))[RICH][0, 0, 0] == approx(
        [0, 12, 0]
    )

    energy = view_of("stochastic", "Energy by year", "power")
    assert energy["unit"] == "GWh"
    assert rows_of(energy)[PLOTLY] == approx(4.38 * (0.75 * 1 + 0.25 * 5))

    costs = view_of("stochastic", "Cost by scenario")
    assert (costs["x"], costs["unit"]) == ([WET, DRY], f"million {CURRENCY}")
    assert rows_of(costs)["operation"] == approx([1.4016, 3.1536])
    assert rows_of(costs)["expected"] == approx(1.8496)


def test_the_line_is_full_half_of_the_time():
    view = view_of("stochastic", "Lines")
    line = {name: own[0, 0] for name, own in rows_of(view).items()}
    assert view["energyUnit"] == "GWh"
    expected = {"capacity": 6, "added": 0, "sent": 11 * 4.38, "loading": 1, "full": 0.5, "open": 0}
    assert line == approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_supply_meets_use_in_every_chart_of_a_dispatch(method):
    charts = charts_of(page_of(method))
    further = {"robust": ["Emergency dispatch"], "resilience": ["Recovery"]}.get(method, [])
    for view in (view for title in ("Dispatch", *further) for view in charts[title]["views"]):
        rows = rows_of(view)
        piled = [rows[row["name"]] for row in view["rows"] if row["style"] in ("stack", "below")]
        assert np.nan_to_num(sum(piled) - rows.get("demand", 0)) == approx(0, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_each_carrier_of_the_flow_diagram_gives_what_it_gets(method):
    view = view_of(method, "From source to use")
    energy, (starts, ends) = rows_of(view)["energy"], np.array(view["links"]).T
    for at, stage in enumerate(view["stages"]):
        if stage["name"] in ("power", "heat", "gas"):
            assert energy[:, ends == at].sum(1) == approx(energy[:, starts == at].sum(1), rel=1e-5)


def test_the_worst_case_opens_on_the_failed_source_and_its_shedding():
    chart = charts_of(page_of("robust"))["Emergency dispatch"]
    assert chart["start"] == {"year": "1", "scenario": "base", "period": "day", "carrier": "power"}
    rows = rows_of(view_of("robust", "Emergency dispatch", "power"))
    assert rows["not served"][0, 0, 0] == approx([0, 5, 0], abs=1e-5)
    assert rows["demand"][0, 0, 0, 1] == approx(22) and rows[f"{PLOTLY} out"][0, 0, 0, 1] == 1
    assert "Shed in the worst case 5 MWh" in words_of(page_of("robust"))


def test_an_event_loses_what_its_recoveries_shed():
    mean = 0.25 * 6 + 0.75 * 3
    facts = result_facts(solved("resilience"))["resilience"]
    assert facts["events"][PLOTLY]["lost"]["power"] == approx([mean])
    assert rows_of(view_of("resilience", "Energy lost in each event"))["power"][0, 0] == approx(
        mean
    )
    view = view_of("resilience", "Recovery", "power")
    assert view["axes"][2] == ["event", [f"{PLOTLY} in cold", f"{PLOTLY} in warm", "blip in cold"]]
    shed = np.array([[2.5, 0.5], [0, 1.5], [0.5, np.nan]])
    assert rows_of(view)["not served"][0, 0] == approx(shed, nan_ok=True)


def test_the_bundles_show_a_profit():
    assert "Profit 86,400 EUR" in words_of(page_of("pricing"))
    assert rows_of(view_of("pricing", "Revenue by bundle"))["revenue"] == approx([144_000])
    assert rows_of(view_of("pricing", "Prices of the bundles"))[PLOTLY] == approx(100)


def test_a_large_result_keeps_fewer_scenarios_by_hour_and_says_so(monkeypatch):
    monkeypatch.setattr(subject, "MOST_STEPS", 4)
    page = report_page(solved("stochastic"))
    charts = charts_of(page)
    assert charts["Dispatch"]["views"][0]["axes"][1] == ["scenario", [DRY]]
    assert "hold 1 of the 2 scenarios" in words_of(page)
    assert charts["Energy by year"] == charts_of(page_of("stochastic"))["Energy by year"]


def test_many_assets_are_grouped_by_name_and_then_by_tag():
    plant = {"node": "bus_north", "capacity": 1}
    sources = dict.fromkeys(("wind_1", "wind_north", "wind2", "pv_1", "pv_2", "dam"), plant)
    sources |= {f"{letter}x": plant | {"tags": ["abroad"]} for letter in "abcdefghijkl"}
    case = load_case(
        {
            "carriers": {"power": {}},
            "nodes": {"bus_north": {"carrier": "power"}},
            "loads": {"town": {"node": "bus_north", "demand": 1}},
            "sources": sources,
            "storages": {"pv": plant | {"hours": 1}},
        }
    )
    sizes = asset_groups(case, case.assets.existing).group.value_counts().to_dict()
    assert sizes == {"abroad": 12, "wind": 3, "pv (sources)": 2, "dam": 1, "pv": 1}


def test_the_smaller_converter_of_a_circle_is_drawn_twice():
    gas, power = ("carrier", "gas"), ("carrier", "power")
    turbine, back = ("asset", "turbine"), ("asset", "p2g")
    links = {(power, back): 2, (back, gas): 1, (gas, turbine): 10, (turbine, power): 5}
    drawn = _without_circles({link: np.array([energy]) for link, energy in links.items()})
    assert set(drawn) ^ set(links) == {(power, back), (power, ("asset", "into p2g"))}


def test_a_chain_of_nodes_is_laid_out_in_a_row():
    places = laid_out(np.array([[0, 2], [2, 1], [1, 3]]), 4)
    assert abs(places[[0, 2, 1, 3], 0] - places[0, 0]) == approx([0, 1, 2, 3], abs=0.02)
