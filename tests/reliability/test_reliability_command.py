"""The command: plans, errors, output and Ctrl-C."""

import json
import signal

import pytest
from solving import load_case, solve_case
from typer.testing import CliRunner

import energyplan
from energyplan.cli.app import app
from energyplan.solver.control import Control
from energyplan.studies.reliability.simulate import simulate

# A unit of 2 costs 100 a year. The second saves 8760 × 100 of shedding; a third is not allowed.
SHOP = """
time: {periods: {day: 365}, steps: 2, step_hours: 12}
carriers: {power: {shed_cost: 100}, heat: {}}
loads:
  shop: {node: power, demand: [3, 5], tags: [trade]}
  rooms: {node: heat, demand: 1}
sources:
  "[b]engine": {node: power, unit_size: 2, max_capacity: 4, invest: {capex: 500, lifetime: 10}}
  boiler: {node: heat}
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.yaml").write_text(SHOP)

    def run(*flags, command="reliability"):
        years = ["--years", "20"] if command == "reliability" else []
        return CliRunner().invoke(
            app, [command, "shop.yaml", *years, *flags], catch_exceptions=False
        )

    return run


def test_a_case_with_choices_is_solved_first(run):
    ran = run("--json")
    facts = json.loads(ran.stdout)
    assert (ran.exit_code, facts["status"], facts["simulated"]) == (0, "simulated", [20])
    power, heat = facts["carriers"]["power"], facts["carriers"]["heat"]
    assert [power[key] for key in ("eens", "lole", "lolf")] == pytest.approx([4380, 4380, 365])
    assert (power["eens_error"], power["lolf_bound"], power["causes"]) == (0, None, {})
    assert (heat["eens"], heat["lolf_bound"]) == (0, pytest.approx(0.1498, abs=1e-4))
    assert "nothing fails" in ran.stderr


def test_a_given_plan_is_kept_and_summarised(run):
    run("--set", "sources.[b]engine.max_capacity=2", command="solve")
    failing = "sources.[b]engine.failure={rate: 10, repair_hours: 10}"
    text = " ".join(run("--plan", "shop.nc", "--set", failing).stdout.split())
    assert "(nothing) 17,520" in text
    assert "power [b]engine" in text
    assert "No shedding of heat was seen. With 95% confidence" in text
    assert "less often than once in 6.68 years" in text


def test_builds_serve_for_their_lifetime_and_retirements_for_good():
    case = """
    time: {years: [2030, 2031, 2032]}
    carriers: {power: {}}
    loads: {town: {node: power, demand: {year: {2030: 5, 2031: 2, 2032: 1}}}}
    sources:
      old: {node: power, capacity: 3, fixed_cost: 9, retire: {cost: 0}}
      new: {node: power, invest: {capex: 100, lifetime: 1}}
    """
    report = simulate(load_case(case, "loads.town.demand=10"), solve_case(case), 2)
    assert report.eens_by_year.values.ravel() == pytest.approx([5, 8, 9])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "reliability.load_noise.trad=0.1"], "matches nothing; did you mean 'trade'?"),
        (["--set", "reliability.load_noise.boiler=0.1"], "matches no load"),
        (["--set", "reliability.load_noise={power: 0.1, shop: 0.2}"], "has no effect"),
        (["--set", "sources.boiler.failure={rate: 1e9, repair_hours: 1e-5}"], "of 'boiler'"),
        (["--set", "time.periods.day=1e7"], "over the limit of 2,000,000"),
        (["--set", "loads=null"], "has no loads"),
        (["--years", "0"], "--years"),
        (["--workers", "0"], "--workers = '0'"),
        (["--plan", "absent.nc"], "no such file"),
    ],
)
def test_bad_input_is_named(run, flags, words):
    ran = run(*flags, "--json")
    assert ran.exit_code == 2
    assert words in json.loads(ran.stdout)["errors"][0]


@pytest.mark.parametrize(
    ("key", "words"),
    [("max_capacity=2", "more than this case allows"), ("unit_size=3", "no whole")],
)
def test_a_plan_that_does_not_fit_is_refused(key, words):
    with pytest.raises(energyplan.InputError, match=words):
        simulate(load_case(SHOP, f"sources.[b]engine.{key}"), solve_case(SHOP))


def test_the_first_word_that_matches_sets_the_noise():
    case = load_case(SHOP, "reliability.load_noise={trade: 0.1, loads: 0.3}")
    assert case.reliability.load_noise.values.tolist() == [0.1, 0.3]


def test_a_case_without_a_plan_says_why(run):
    ran = run("--set", "loads.shop.critical=1", "--json")
    assert (ran.exit_code, json.loads(ran.stdout)["status"]) == (3, "infeasible")


@pytest.mark.parametrize(("signals", "simulated"), [(1, [2]), (2, None)])
def test_a_first_signal_reports_the_years_so_far(run, monkeypatch, signals, simulated):
    monkeypatch.setattr("energyplan.studies.reliability.batches._BATCH_INTERVALS", 1460)
    report = Control.report

    def report_and_signal(control, phase, *bounds, **more):
        report(control, phase, *bounds, **more)
        for _ in range(signals if phase.startswith("simulated 2 ") else 0):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Control, "report", report_and_signal)
    ran = run("--json", "--workers", "1")
    facts = json.loads(ran.stdout)
    assert (ran.exit_code, facts["status"], facts.get("simulated")) == (
        130,
        "interrupted",
        simulated,
    )
