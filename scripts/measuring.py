"""Measures a Python module as a whole process. For Linux and macOS."""

# Only light imports here: the peak memory of a child starts from that of its parent.
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MEASURED = ("Seconds", "CPU s", "Peak MB", "In HiGHS", "Exit")


@dataclass(frozen=True)
class Measurement:
    status: int
    seconds: float
    processor_seconds: float  # of all its threads; other work on the machine hardly changes it
    megabytes: float
    highs_seconds: float | None
    facts: dict[str, Any]  # the JSON object that the process printed, if any

    def cells(self) -> list[str]:
        times = [f"{self.seconds:.2f}", f"{self.processor_seconds:.2f}"]
        share = "" if self.highs_seconds is None else f"{self.highs_seconds / self.seconds:.0%}"
        return [*times, f"{self.megabytes:,.0f}", share, str(self.status)]

    def fact(self, key: str, form: str) -> str:
        return "" if self.facts.get(key) is None else format(self.facts[key], form)


def measure(arguments: Sequence[str], in_highs: bool = False) -> Measurement:
    """Runs a module with its arguments. What it complains of is shown only if it fails."""
    paths = filter(None, [str(ROOT / "scripts"), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled only once
    with (
        tempfile.TemporaryFile() as output,
        tempfile.TemporaryFile() as errors,
        tempfile.NamedTemporaryFile() as clock,
    ):
        timer = ["in_highs", clock.name] if in_highs else []
        command = [sys.executable, "-m", *timer, *arguments]
        started = time.perf_counter()
        child = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=errors)
        _, ending, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        child.returncode = status = os.waitstatus_to_exitcode(ending)
        output.seek(0)
        errors.seek(0)
        printed, inside = output.read(), clock.read()
        if status:
            sys.stderr.write(errors.read().decode(errors="replace"))
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    _, brace, rest = (b"\n" + printed).partition(b"\n{")  # under PyPSA, HiGHS prints a banner first
    facts = json.JSONDecoder().raw_decode("{" + rest.decode())[0] if brace else {}
    busy, highs = usage.ru_utime + usage.ru_stime, float(inside) if inside else None
    return Measurement(status, seconds, busy, peak / 1e6, highs, facts)


def print_header(words: list[str], numbers: list[str]) -> None:
    print()
    print_row([*words, *numbers])
    print_row(["---"] * len(words) + ["---:"] * len(numbers))


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
