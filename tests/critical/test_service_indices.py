"""R, R1 and the split of each load."""

import pytest
from critical_cases import town
from rich.console import Console
from solving import solve_case

from energyplan.results.verify.run import verify
from energyplan.views.result_facts import result_facts
from energyplan.views.terminal.result_summary import result_summary

NAMES = ["served_critical", "served_other", "unserved", "index_r", "index_r1"]


def summary_of(result):
    screen = Console(width=80)
    with screen.capture() as captured:
        screen.print(result_summary(result))
    return captured.get()


@pytest.fixture(scope="module")
def growing():
    """Over 6 hours a year, the town wants 10, or 20 if busy in 2040. Grid and roof give 12."""
    case = town(
        {"grid": {"capacity": 11}},
        time={"years": [2030, 2040], "periods": {"day": 3}, "step_hours": 2},
        scenarios={"quiet": 0.75, "busy": 0.25},
    )
    busy = {"year": {2030: 10, 2040: 20}}
    case["loads"]["town"] |= {"critical": 0.3, "demand": {"scenario": {"quiet": 10, "busy": busy}}}
    case["loads"]["roof"] = {"node": "power", "demand": -1, "critical": 1}
    return solve_case(case)


def test_indices_are_ratios_of_expected_energy(growing):
    """In 2040, 6 × 12.5 are demanded and 6 × 8 / 4 shed."""
    service = result_facts(growing)["service"]
    assert service["r"] == pytest.approx([1, 63 / 75])
    assert service["r1"] == pytest.approx([0.3, 0.3])
    assert service["loads"]["town"] == {
        "critical": pytest.approx([18, 22.5]),
        "other_served": pytest.approx([42, 40.5]),
        "shed": pytest.approx([0, 12]),
    }
    assert service["loads"]["roof"]["critical"] == [0, 0]
    assert "in 2040" in summary_of(growing) and "R = 84.00%" in summary_of(growing)


def test_an_older_result_shows_and_verifies(growing):
    older = growing.drop_vars(NAMES)
    assert not verify(older).faults
    assert "service" not in result_facts(older) and "R1" not in summary_of(older)
    assert verify(growing.drop_vars("index_r1")).faults


def test_a_robust_result_has_them_for_its_emergency_too():
    """At worst the town wants 12, and has the diesel's 3 alone."""
    robust = {"outages": {"of": "grid"}, "deviations": {"of": "town", "share": 0.2}}
    case = town({"grid": {"capacity": 20}, "diesel": {"capacity": 3}}, robust=robust)
    result = solve_case(case, "loads.town.critical=0.1")
    service = result_facts(result)["service"]
    assert service["r"] + service["emergency"]["r"] == pytest.approx([1, 0.25])
    split = service["emergency"]["loads"]["town"]
    assert [each for (each,) in split.values()] == pytest.approx([1.2, 1.8, 9])
    changed = result.assign(emergency_index_r=result.index_r)
    assert [fault.rule for fault in verify(changed).faults] == ["emergency_index_r"]
