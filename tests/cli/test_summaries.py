"""What a planner reads in the terminal."""

import math

import pytest
from command_line import run
from rich.cells import cell_len

from energyplan.cli.progress import progress_line
from energyplan.solver.control import Progress
from energyplan.views.figures import amount, percent

LONG = "the_combined_heat_and_power_plant_" * 3
CROWDED = f"""\
name: "[red]:smile:[/red]"
units:
  power: kW
  currency: thousands of constant 2020 Canadian dollars before any tax or subsidy is counted
time: {{years: [2025, 2030], periods: {{day: 4380}}, steps: 2}}
scenarios: {{dry: 0.5, wet: 0.5}}
carriers: {{"[bold]": {{shed_cost: 900}}}}
loads: {{"{"住宅" * 30}": {{node: "[bold]", demand: [2, 1234]}}}}
sources:
  "[/oops]": {{node: "[bold]", capacity: 1, cost: 50, emissions: 1}}
  {LONG}: {{node: "[bold]", max_capacity: 1000, invest: {{capex: 1, lifetime: 9}}}}
policies: {{cap_on_{LONG}: {{measure: emissions, max: 2190}}}}
"""


def words(text):
    return " ".join(text.split())


def test_the_summary_gives_plan_costs_mix_and_proof(solved_village):
    """PV gives (2 + 1) × 4380 MWh, and the grid as much."""
    text = words(run("show", solved_village).stdout)
    for expected in (
        "Optimal: 1.057 million EUR, proven to be the best possible.",
        "build pv 2 MW",
        "investment 0.400 38% supply 0.657 62% total 1.057",
        "power 26.28 GWh",
        "pv 50%",
        "All demand is served.",
    ):
        assert expected in text


def test_awkward_names_stay_text_within_80_columns(village):
    village.write_text(CROWDED, encoding="utf-8")
    for command in ("check", "solve"):
        ran = run(command, village)
        assert ran.exit_code == 0
        assert max(map(cell_len, ran.stdout.splitlines())) <= 80
        assert "…" not in ran.stdout
        for name in ("[red]:smile:[/red]", "[bold]", "[/oops]"):
            assert name in ran.stdout
    # 1234 - 1000 - 0.5 kW go unserved for 4380 hours.
    assert "1.023 GWh" in ran.stdout
    assert "2,190 binds 850 per unit emitted" in words(ran.stdout)  # a unit more saves 900 - 50


def test_policies_are_shown_in_the_units_of_their_measures(village):
    """3 MW × 8,760 h are needed, and each MWh from the dear source costs 80 - 50 more."""
    village.write_text(
        """
        time: {periods: {hour: 8760}}
        carriers: {power: {}}
        loads: {town: {node: power, demand: 3}}
        sources: {cheap: {node: power, cost: 50}, dear: {node: power, capacity: 2, cost: 80}}
        policies:
          quota: {measure: output, of: dear, min: 8760}
          size: {measure: capacity, of: dear, max: 5}
        """
    )
    text = words(run("solve", village).stdout)
    assert "EUR quota 8.76 GWh binds 30 per MWh size 2 MW slack 3 MW 0 per MW" in text


def test_escape_codes_are_never_sent_to_the_terminal(village):
    ran = run("check", village, "--set", 'sources={"\\e[2J": {node: "\\e]0;title\\a"}}')
    assert ran.exit_code == 2
    assert "\x1b" not in ran.stderr
    assert r"\x1b[2J" in ran.stderr


@pytest.mark.parametrize(
    ("number", "unit", "text"),
    [
        (1500, "kW", "1.5 MW"),
        (26_280, "MWh", "26.28 GWh"),
        (0.25, "MW", "0.25 MW"),
        (-0.0, "MW", "0 MW"),
        (657_000, "EUR", "657,000 EUR"),
        (-2.5e9, "USD", "-2.5 billion USD"),
        (math.inf, "MW", "unlimited"),
    ],
)
def test_amounts(number, unit, text):
    assert amount(number, unit) == text


def test_a_small_share_is_not_shown_as_none():
    assert [percent(share) for share in (0, 1e-8, 0.00123)] == ["0%", "0.0001%", "0.12%"]


def test_the_progress_line_gives_time_phase_bounds_and_gap():
    line = progress_line(Progress("solving", 0, 1.9e6, 2e6), 75, "EUR")
    assert line == "1:15  solving  1.900 to 2.000 million EUR  gap 5%"


def test_a_file_gets_80_columns_however_narrow_the_terminal(solved_village, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    assert "proven to be the best possible." in run("show", solved_village).stdout
