"""The family that docs/development/extending.md writes, added to a copy of the package.

A town needs 10 MW for an hour. Wind, which is free, and coal at 10 share a connection of 8 MW with
a fee of 1. Each has 5 MW. Diesel costs 50, and shedding 1,000.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from manual_pages import ROOT, blocks_of

from energyplan.case import families as case_families
from energyplan.case.methods import METHODS
from energyplan.case.schema import Method
from energyplan.methods.solve import SOLVERS
from energyplan.model import families as model_families
from energyplan.results import families as result_families
from energyplan.results.verify.run import METHOD_CHECKS
from energyplan.studies.compare.approaches import RIVALRIES
from energyplan.views.methods import METHOD_VIEWS
from energyplan.views.terminal.comparison import COMPARISON_VIEWS

TOWN = """
carriers: {power: {shed_cost: 1000}}
loads: {town: {node: power, demand: 10}}
sources:
  wind: {node: power, capacity: 5}
  coal: {node: power, capacity: 5, cost: 10}
  diesel: {node: power, capacity: 5, cost: 50}
connections: {cable: {of: [wind, coal], limit: 8, fee: 1}}
"""
RUNS = {
    "plain": [],
    "unused": ["connections=null"],
    "decomposed": ["solver.decompose=always"],
    "infeasible": ["loads.town.critical=1", "sources.diesel.capacity=0.5"],
    "misspelt": ["connections.cable.of=wnd"],
    "robust": ["robust={outages: {of: diesel}}"],
    "resilience": [
        "time.steps=2",
        "connections.cable.limit=[8, 7]",
        "resilience={events: {fire: {rate: 1, start: 1, duration: 1, availability: {diesel: 0}}}}",
    ],
}
SCRIPT = """
import json, sys
import energyplan
from energyplan.results.verify.run import verify
from energyplan.views.result_facts import result_facts

def run(settings):
    try:
        case = energyplan.load("town.yaml", ["solver.gap=1e-7", "solver.workers=1", *settings])
        result = energyplan.solve(case)
    except (energyplan.InputError, energyplan.NoPlanError) as error:
        return {"error": str(error)}
    lower = result.assign(case_connections_limit=result.case_connections_limit - 1)
    return result_facts(result) | {
        "price": result.connection_price.values.ravel().tolist(),
        "tampered": [str(fault) for fault in verify(lower).faults],
    }

print(json.dumps({name: run(settings) for name, settings in json.loads(sys.argv[1]).items()}))
"""


def register(registry, item):
    text = re.sub(r"(?m)^(from energyplan\S+ import) ", r"\1 connections, ", registry.read_text())
    registry.write_text(text.replace("FAMILIES = (", f"FAMILIES = (connections.{item}, "))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    package = Path(shutil.copytree(ROOT / "energyplan", folder / "energyplan"))
    blocks = blocks_of(ROOT / "docs" / "development" / "extending.md")
    assert len(blocks) == 3
    for block in blocks:
        (folder / block.file_name).write_text(block.text)
    for layer, item in (("case", "SECTION"), ("model", "FAMILY"), ("results", "CHECK")):
        register(package / layer / "families.py", item)
    (folder / "town.yaml").write_text(TOWN)
    ran = subprocess.run(
        [sys.executable, "-c", SCRIPT, json.dumps(RUNS)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


@pytest.mark.parametrize("name", ["plain", "decomposed"])
def test_the_rule_and_its_fee_count(runs, name):
    """5 of wind, 3 of coal and 2 of diesel cost 30 + 100, and the fee is 8."""
    assert runs[name]["objective"] == pytest.approx(138)
    assert runs[name]["costs"]["fees"] == pytest.approx(8)


def test_a_case_without_the_section_is_as_before(runs):
    assert runs["unused"]["objective"] == pytest.approx(50)


def test_the_price_is_read_out(runs):
    """One unit less replaces coal and the fee by diesel."""
    assert runs["plain"]["price"] == pytest.approx([50 - 10 - 1])
    assert runs["decomposed"]["price"] == pytest.approx([50 - 10 - 1])


def test_verify_checks_it(runs):
    assert runs["plain"]["tampered"] == ["connection limit: off by 1 at connection cable"]


def test_faults_are_put_into_words(runs):
    assert "connection cable is overloaded by 1.5" in runs["infeasible"]["error"]
    assert "did you mean 'wind'" in runs["misspelt"]["error"]


def test_it_holds_in_an_emergency(runs):
    """Without diesel, 2 are shed and no fee is paid."""
    assert runs["robust"]["objective"] == pytest.approx(138 + 2000)
    assert any(each.startswith("emergency dispatch: conn") for each in runs["robust"]["tampered"])


def test_it_holds_in_a_recovery(runs):
    """The second step has a limit of 7: it costs 20 + 150 + 7, and 3 are shed in its fire."""
    assert runs["resilience"]["objective"] == pytest.approx(138 + 177 + 3000)
    assert any(
        each.startswith("recovery dispatch: conn") for each in runs["resilience"]["tampered"]
    )


def test_the_layers_list_the_same_families():
    built = {each.section: bool(each.in_emergency) for each in model_families.FAMILIES}
    assert built == {each.section: each.in_emergency for each in result_families.FAMILIES}
    assert set(built) == set(case_families.FAMILIES)


def test_the_layers_list_the_same_methods():
    for table in (METHODS, SOLVERS, METHOD_CHECKS, METHOD_VIEWS):
        assert tuple(table) == get_args(Method)
    assert set(RIVALRIES) == set(COMPARISON_VIEWS) <= set(METHODS)
