"""Loads and solves a case that a test gives as a dict or as YAML text."""

import tempfile
from pathlib import Path

import yaml

import energyplan

EXACT = "solver.gap=1e-7"


def write_case(case, folder, name="case.yaml"):
    path = Path(folder) / name
    path.write_text(case if isinstance(case, str) else yaml.safe_dump(case, sort_keys=False))
    return path


def load_case(case, *settings, files=None):
    """`settings` are as for `--set`, and `files` maps names to the text of files beside it."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (files or {}).items():
            (Path(folder) / name).write_text(text)
        return energyplan.load(write_case(case, folder), [EXACT, "solver.workers=1", *settings])


def solve_case(case, *settings, plan=None, files=None):
    return energyplan.solve(load_case(case, *settings, files=files), plan=plan)


def optimum(case, *settings, plan=None, files=None):
    """The objective, or `infeasible` or `unbounded`."""
    try:
        return float(solve_case(case, *settings, plan=plan, files=files).objective)
    except energyplan.NoPlanError as error:
        return error.status
