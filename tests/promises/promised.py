"""The program's public face, one fact a line. Run as a script, it adds them to promises.txt."""

import contextlib
import inspect
import tempfile
import threading
from pathlib import Path
from typing import get_args
from unittest import mock

import typer
from cli.command_line import run_json
from importers.foreign_files import TRIANGLE

import energyplan
from energyplan.case.schema import Method
from energyplan.cli.app import app
from energyplan.cli.commands.solves import Decompose
from energyplan.cli.outcome import ExitStatus
from energyplan.studies.sweep.orders import carry_out

PINNED = Path(__file__).with_name("promises.txt")
SHOP = """\
scenarios: {calm: 0.5, busy: 0.5}
time: {periods: {hour: 8760}}
solver: {workers: 1}
carriers: {power: {shed_cost: 900}}
loads: {shop: {node: power, demand: {scenario: {calm: 1, busy: 3}}, critical: 0.5}}
sources:
  grid: {node: power, capacity: 2, cost: 100, failure: {rate: 9, repair_hours: 9}}
  diesel: {node: power, cost: 300, max_capacity: 9, invest: {capex: 1e6, lifetime: 10}}
"""
# In order. The keys of each method's own result are pinned by the files in kept/.
RUNS = [
    "check shop.yaml",
    "check missing.yaml",
    "solve shop.yaml",
    "solve shop.yaml --set loads.shop.demand=99",
    "solve shop.yaml --time-limit 1e-9",
    "solve shop.yaml --bogus",
    "verify shop.nc",
    "reliability shop.yaml --plan shop.nc --years 5",
    "vulnerability shop.yaml --plan shop.nc",
    "critical shop.yaml --points 2",
    "compare shop.yaml",
    "sweep shop.yaml --vary loads.shop.demand=5",
    "diff shop.nc shop-sweep/loads.shop.demand=5.nc",
    "report shop.nc",
    "export shop.nc",
    "init site",
    "import grid.m -o grid",
]


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


def present():
    statuses = (f"exit status {each.value}" for each in ExitStatus)
    return {*python_names(), *commands(), *statuses, *answers()}


def python_names():
    yield from (f"energyplan.{name}" for name in dir(energyplan))
    for name in ("load", "solve", "read_result"):
        parameters = inspect.signature(getattr(energyplan, name)).parameters.values()
        needed = [each.name for each in parameters if each.default is each.empty]
        yield f"energyplan.{name} needs only {', '.join(needed)}"
        for place, each in enumerate(parameters, 1):
            default = "" if each.default is each.empty else f"={each.default!r}"
            if each.kind is not each.POSITIONAL_ONLY:
                yield f"energyplan.{name} takes {each.name}{default} by name"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"energyplan.{name} takes {each.name} in place {place}"
    for error in (energyplan.InputError("fault"), energyplan.NoPlanError("limit")):
        described = {"findings", "status", "reasons", "lower_bound"} & {*dir(error)}
        yield from (f"energyplan.{type(error).__name__}.{name}" for name in described)


def commands():
    program = typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        words = f"energyplan {name}".strip()
        needed = [each.opts[0] for each in command.params if each.required]
        needed = [each if each[0] == "-" else "ARGUMENT" for each in needed]
        yield f"{words} needs only {' '.join(needed) or 'itself'}"
        for each in command.params:
            value = "" if getattr(each, "is_flag", False) else " VALUE" + "..." * each.multiple
            yield from (f"{words} {flag}{value}" for flag in each.opts if flag[0] == "-")
    for flag, choices in {"--decompose": Decompose, "--method": get_args(Method)}.items():
        yield from (f"energyplan solve {flag} {choice}" for choice in choices)


def answers():
    def in_this_process(orders, *_):
        return ((key, carry_out(order, 1, threading.Event())) for key, order in orders.items())

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch("energyplan.studies.sweep.study.solve_in_processes", in_this_process),
    ):
        Path("shop.yaml").write_text(SHOP, "utf-8")
        Path("grid.m").write_text(TRIANGLE, "utf-8")
        for line in RUNS:
            status, facts = run_json(*line.split())
            yield f"{line}: exits with {status}, status {facts['status']}"
            for path, _ in leaves_of(facts):
                yield from (f"{line}: {key}" for key in keys_along(path))


def keys_along(path):
    """Not only the last, so that a list that is empty today may fill."""
    steps = ["[]" if isinstance(step, int) else step for step in path]
    return (".".join(steps[: at + 1]) for at, step in enumerate(steps) if step != "[]")


def leaves_of(facts, path=()):
    """Each value with the keys and positions that lead to it. An empty map or list gives None."""
    if not isinstance(facts, dict | list):
        yield path, facts
    elif not facts:
        yield path, None
    else:
        for step, value in facts.items() if isinstance(facts, dict) else enumerate(facts):
            yield from leaves_of(value, (*path, step))


if __name__ == "__main__":
    lines = sorted(pinned() | present())
    PINNED.write_text("".join(f"{line}\n" for line in lines), "utf-8", newline="\n")
