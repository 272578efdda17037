"""The JSON Schema, judged by the jsonschema library, agrees with the reader."""

import json
from pathlib import Path

import pytest
import yaml
from cli.command_line import run
from jsonschema import Draft7Validator
from solving import load_case

import energyplan
from energyplan.case.json_schema import json_schema

ROOT = Path(__file__).parents[2]
EDITOR = Draft7Validator(json_schema())
FILES = {
    "base.yaml": "carriers: {power: {}}\nloads: {a: {node: power, demand: {growth: 0.1}}}\n"
    "sources: {grid: {node: power, cost: 5}, pv: {node: power}}",
    "more.csv": "name,node\nwind,power\n",
}
BASE = "carriers: {power: {}}\nloads: {a: {node: power, demand: 1}}\n"


def test_the_command_prints_a_valid_schema():
    printed = json.loads(run("schema").stdout)
    Draft7Validator.check_schema(printed)
    assert printed == json.loads(run("schema", "--json").stdout) == EDITOR.schema


def test_every_case_in_the_project_passes():
    folders = ("cases/*", "tests/*", "energyplan/case/starter_files")
    files = [file for folder in folders for file in ROOT.glob(f"{folder}/*.yaml")]
    assert len(files) > 30
    for file in files:
        case = yaml.safe_load(file.read_text(encoding="utf-8"))
        assert [error.message for error in EDITOR.iter_errors(case)] == [], file


@pytest.mark.parametrize(
    "text",
    [
        BASE + "discount_rate: 6%\ntime: {years: 2030, wrap: 'no', steps: 1e0}",
        BASE + "sources: {s: {node: power, capacity: 1e6, invest: {capex: 9e5, lifetime: '2_5'}}}",
        BASE + "time: {steps: 2}\nseries: {x: {year: {1: [1, 2]}}, y: {period: {default: 2 * x}}}",
        BASE + "sources: [more.csv, {grid: {node: power, tags: 12}}]",
        BASE + "sources: more.csv",
        BASE + "templates: {t: {node: power, cost: 1}}\nsources: {s: {template: t, cost: null}}",
        BASE + "robust: {deviations: {share: 0.1}}",
        BASE + "robust: {deviations: [{share: 0.1, of: [a]}]}",
        BASE + "scenarios: {dry: 50%, wet: 0.5}\nsolver: {options: {presolve: off}}",
        "name: 2030\ncarriers: {NO: }\nloads: {01: {node: NO, demand: 1}}",
        "extends: base.yaml\nsources: {pv: null, grid: {cost: 6}}",
        "extends: base.yaml\nloads: {a: {demand: {growth: null, year: {1: 2}}}}",
    ],
)
def test_what_the_reader_accepts_passes(text):
    load_case(text, files=FILES)
    EDITOR.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    "text",
    [
        BASE + "discount: 0.06",
        BASE + "discount_rate: 6",
        BASE + "discount_rate: high",
        BASE + "format: 2",
        BASE + "method: robsut",
        BASE + "time: {wrap: maybe}",
        BASE + "time: {steps: 1.5}",
        BASE + "sources: {s: {node: power, invest: {capx: 1}}}",
        BASE + "sources: {s: {cost: 1}}",
        BASE + "sources: [more.csv, {s: {node: power, hours: 1}}]",
        BASE + "templates: {t: {nod: power}}\nsources: {s: {template: t, node: power}}",
        BASE + "series: {x: {year: {1: {grow: 2}}}}",
        BASE + "robust: {deviations: [{share: 0.1, budgt: 1}]}",
        BASE + "resilience: {events: {storm: {rate: 1}}}",
        "loads: {a: {node: power, demand: 1}}",
        "extends: base.yaml\nsources: {grid: {cots: 6}}",
    ],
)
def test_what_the_reader_refuses_fails(text):
    with pytest.raises(energyplan.InputError):
        load_case(text, files=FILES)
    assert not EDITOR.is_valid(yaml.safe_load(text))
