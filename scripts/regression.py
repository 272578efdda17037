"""Solves the reference cases, and checks them against stored and published answers."""

import argparse
import json
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does, before numpy loads

import xarray as xr
from regression_answers import answer_of, faults_against, same_plan
from regression_cases import CASES, ROOT

import energyplan
from energyplan.results.files import write_atomically, write_result
from energyplan.studies.sweep.orders import Order, Reply
from energyplan.studies.sweep.processes import solve_in_processes

ANSWERS = Path(__file__).with_name("answers")
AT_ONCE = 2
_TIME_LIMIT = 1200  # for each, so that a solver that stalls fails and does not hang


def solved(names: Sequence[str], folder: Path) -> Iterator[tuple[str, Reply]]:
    settings = ["solver.workers=1", f"solver.time_limit={_TIME_LIMIT}"]
    orders = {name: Order.of(energyplan.load(CASES[name].path, settings)) for name in names}
    folder.mkdir(parents=True, exist_ok=True)
    for name, reply in solve_in_processes(orders, AT_ONCE, 1, threading.Event()):
        if reply.result is not None:
            write_result(reply.result, folder / f"{name}.nc")
        yield name, reply


def reread(names: Sequence[str], folder: Path) -> Iterator[tuple[str, Reply]]:
    for name in names:
        result = energyplan.read_result(folder / f"{name}.nc")
        yield name, Reply(result.status, result)


def judge(name: str, result: xr.Dataset, refresh: bool) -> tuple[list[str], str]:
    """Returns the faults and a remark. An answer that contradicts the literature is not stored."""
    faults = list(CASES[name].faults(result))
    file, answer = ANSWERS / f"{name}.json", answer_of(result)
    if refresh and not faults:
        text = json.dumps(answer, indent=1) + "\n"
        write_atomically(file, lambda path: path.write_text(text, encoding="utf-8"))
        return [], "stored"
    if refresh or not file.exists():
        return faults or ["has no stored answer"], ""
    stored = json.loads(file.read_text(encoding="utf-8"))
    faults += faults_against(stored, answer)
    return faults, "the stored plan" if same_plan(stored, answer) else "another plan"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(CASES)}")
    parser.add_argument("--refresh", action="store_true", help="store the answers that are found")
    parser.add_argument("--results", type=Path, default=ROOT / "build" / "regression")
    parser.add_argument("--solved", action="store_true", help="judge the results that are there")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.names if name not in CASES]:
        parser.error(f"no such case: {', '.join(unknown)}; choose from {', '.join(CASES)}")

    failed = []
    replies = reread if asked.solved else solved
    for name, reply in replies(asked.names or list(CASES), asked.results):
        faults, line = [f"its status is {reply.status}", *reply.reasons], ""
        if (result := reply.result) is not None and reply.status == "optimal":
            faults, remark = judge(name, result, asked.refresh)
            line = f"{float(result.objective):>16.9g}  gap {float(result.gap):6.3%}"
            line += f"  {float(result.seconds):4.0f} s  {remark}"
        print(f"{'FAILED' if faults else 'ok':6}  {name:16}{line}", flush=True)
        for fault in faults:
            print(f"        - {fault}", flush=True)
        if faults:
            failed.append(name)
    if failed and not asked.refresh:
        print(f'If a case was meant to change: make regression-refresh ONLY="{" ".join(failed)}"')
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except energyplan.InputError as error:
        sys.exit(str(error))
