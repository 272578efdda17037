"""Refusals, plans that fail, and runs that are cut short."""

import json
import signal

import pytest
from comparing import CLINIC, KIOSK, MARKET, column
from pytest import approx
from solving import write_case
from typer.testing import CliRunner

from energyplan.cli.app import app
from energyplan.studies.compare.bench import Bench


def run(text, folder, *flags):
    ran = CliRunner().invoke(app, ["compare", str(write_case(text, folder)), "--json", *flags])
    return ran.exit_code, json.loads(ran.stdout)


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (KIOSK, ["--method", "deterministic"], "add --method stochastic"),
        (CLINIC, ["--method", "deterministic"], "compare needs scenarios"),
        (KIOSK, ["--seed", "0"], "are for the method robust"),
        (CLINIC, ["--years", "5", "--set", "sources.grid.failure=null"], "nothing to simulate"),
        (MARKET, ["--set", "pricing.bundles.duo=[heat]"], "no bundle holds more than one"),
    ],
    ids=["averaged", "certain", "seed", "years", "no bundles"],
)
def test_what_cannot_be_compared_is_refused(text, flags, said, tmp_path):
    status, facts = run(text, tmp_path, *flags)

    assert status == 2 and said in facts["errors"][0]


def test_without_a_plan_of_its_own_there_is_no_table(tmp_path):
    status, facts = run(KIOSK, tmp_path, "--time-limit", "1e-9")

    assert (status, facts["status"], facts["approaches"], facts["vss"]) == (4, "limit", {}, None)


def test_an_interrupt_keeps_the_rows_done(tmp_path, monkeypatch):
    """Demand must be served, so the 12 MW of the mean-value plan fail."""
    solve = Bench.solve

    def interrupted(bench, doing, *more):
        if bench.task == "foresight":
            signal.raise_signal(signal.SIGINT)
        return solve(bench, doing, *more)

    monkeypatch.setattr(Bench, "solve", interrupted)
    status, facts = run(KIOSK, tmp_path, "--set", "carriers.power.shed_cost=null")

    assert (status, facts["status"], facts["vss"], facts["evpi"]) == (130, "limit", None, None)
    assert column(facts, "status") == {"stochastic": "optimal", "deterministic": "fails"}
    assert facts["approaches"]["stochastic"]["objective"] == approx(60)
    assert "8 MW short in scenario high" in facts["approaches"]["deterministic"]["reasons"][0]
