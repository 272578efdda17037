"""The commands that only read: `check`, `show` and `verify`."""

import json
from pathlib import Path

import typer

from energyplan.case.reader import load
from energyplan.cli.outcome import ExitStatus
from energyplan.cli.terminal import print_json, print_view, tell, warn
from energyplan.results.files import read_result
from energyplan.results.verify.run import verify
from energyplan.views.figures import amount
from energyplan.views.result_facts import result_facts
from energyplan.views.terminal.case_summary import case_facts, case_summary
from energyplan.views.terminal.result_summary import result_summary
from energyplan.views.text import plain

_NOT_CHECKED = "verify cannot check the proof of the lower bound, or the shadow prices."


def run_check(path: Path, overrides: list[str], as_json: bool) -> None:
    case = load(path, overrides)
    warn(case.warnings)
    if as_json:
        print_json(case_facts(case))
    else:
        print_view(case_summary(case))


def run_show(path: Path, as_json: bool) -> None:
    result = read_result(path)
    warn(json.loads(result.warnings))
    if as_json:
        print_json(result_facts(result))
    else:
        print_view(result_summary(result))


def run_verify(path: Path, as_json: bool) -> None:
    result = read_result(path)
    audit = verify(result)
    faults = [str(fault) for fault in audit.faults]
    if as_json:
        print_json({"status": "failed" if faults else "verified", "faults": faults})
    elif faults:
        print_view(plain("\n  - ".join([f"{path} fails the check:", *faults])))
    else:
        cost = amount(float(result.objective), result.objective.units)
        held = f"all {len(audit.rules)} kinds of rule hold"
        print_view(plain(f"{path} is verified: {held}, and the cost is {cost}."))
    if faults:
        raise typer.Exit(ExitStatus.FAILED)
    if as_json:
        tell("", "", [_NOT_CHECKED])
    else:
        print_view(plain(_NOT_CHECKED))
