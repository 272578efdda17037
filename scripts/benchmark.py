"""Times energyplan as whole processes, and prints Markdown tables. For Linux and macOS."""

# Only light imports here: the peak memory of a child starts from that of its parent.
import argparse
import shlex
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from against_pypsa import time_against_pypsa
from generated_case import write_case, write_groups, write_meter
from measuring import MEASURED, ROOT, measure, print_header, print_row

# Each name maps to the arguments of energyplan.
# `solve` also gets --json, and writes SCRATCH/NAME.nc.
COMMANDS = {
    "help": "--help",
    "check": "check cases/campus/campus.yaml",
    "campus": "solve cases/campus/campus.yaml",
    "garver": "solve cases/garver/garver.yaml",
    "ieee24": "solve cases/ieee24/ieee24.yaml",
    "belgium-gas": "solve cases/belgium-gas/belgium-gas.yaml",
    "italy-small": "solve cases/italy/italy-small.yaml",
    "park": "solve cases/park/park.yaml",
    "park-500-years": "reliability cases/park/park.yaml --plan SCRATCH/park.nc --years 500",
    "park-5000-years": "reliability cases/park/park.yaml --plan SCRATCH/park.nc --years 5000",
    "rts-attack": "solve cases/rts79/rts79-attack.yaml",
    "metro-small": "solve cases/metro/metro-small.yaml",
    "community": "solve cases/community/community.yaml",
    "hub": "solve cases/hub/hub.yaml",
    "hub-no-grid": "solve cases/hub/hub-no-grid.yaml",
    "hub-no-gas": "solve cases/hub/hub-no-gas.yaml",
    "hub-no-supply": "solve cases/hub/hub-no-supply.yaml",
}
LONG_COMMANDS = {
    "campus-hourly": "solve cases/campus/campus-hourly.yaml",
    "park-two-out": (
        "solve cases/park/park.yaml --set robust.outages.simultaneous=2 --time-limit 600"
    ),
    "metro": "solve cases/metro/metro.yaml --workers 2",
    "metro-half-percent": "solve cases/metro/metro.yaml --workers 2 --gap 0.005 --time-limit 2400",
    "metro-10-minutes": "solve cases/metro/metro.yaml --workers 2 --time-limit 600",
    "italy": "solve cases/italy/italy.yaml --workers 2",
    "italy-one-worker": "solve cases/italy/italy.yaml --workers 1",
    "italy-sampled": "solve cases/italy/italy-sampled.yaml --workers 2",
}
# Each name maps to the nodes and steps of a generated case, which is read and built but not solved.
BUILDS = {
    "build-100k": (56, 168),
    "build-1m-steps": (56, 1_680),
    "build-10m-steps": (56, 16_800),
    "build-1m-nodes": (560, 168),
    "build-10m-nodes": (5_600, 168),
}
# Each name maps to the scenarios of a generated case, which is solved both whole and decomposed.
# Those named linear have no commitment, and a narrower gap.
PATHS = {f"paths-{count}": count for count in (4, 16, 48, 160)}
PATHS |= {f"linear-{count}": count for count in (16, 48, 160)}
# Each name maps to the customer groups among which the households of the community are shared out.
GROUPS = {f"groups-{count}": count for count in (3, 6, 12, 30)}
# Each name maps to the years of quarter hours in a generated meter file, which is only read.
METERS = {"meter-1-year": 1, "meter-10-years": 10}


def time_commands(commands: dict[str, str], scratch: Path) -> list[int]:
    """Prints a table, and returns the exit statuses."""
    print_header(["Run", "Arguments"], [*MEASURED, "Objective", "Gap", "Rounds"])
    statuses = []
    for name, command in commands.items():
        arguments = [word.replace("SCRATCH", str(scratch)) for word in shlex.split(command)]
        if arguments[0] == "solve":
            arguments += ["--json", "--quiet", "-o", str(scratch / f"{name}.nc")]
        run = measure(["energyplan", *arguments], arguments[0] == "solve")
        answer = [
            run.fact("objective", ",.10g"),
            run.fact("gap", ".3%"),
            run.fact("iterations", "d"),
        ]
        print_row([name, f"`{command}`", *run.cells(), *answer])
        # Running out of time is one of the things that are measured.
        statuses.append(0 if run.status == 4 and "--time-limit" in arguments else run.status)
    return statuses


def time_builds(builds: dict[str, tuple[int, int]], scratch: Path) -> list[int]:
    """Prints a table, and returns the exit statuses. `Seconds` includes starting and imports."""
    sizes = ["Nodes", "Steps", "Variables", "Rows"]
    print_header(["Run"], [*sizes, "Read, s", "Build, s", *MEASURED])
    statuses = []
    for name, (nodes, steps) in builds.items():
        case = write_case(scratch / name, nodes, steps)
        run = measure(["time_build", str(case)])
        counts = [run.fact(key, ",") for key in ("variables", "rows")]
        times = [run.fact(key, ".2f") for key in ("read_seconds", "build_seconds")]
        print_row([name, f"{nodes:,}", f"{steps:,}", *counts, *times, *run.cells()])
        statuses.append(run.status)
    return statuses


def path_commands(paths: dict[str, int], scratch: Path) -> dict[str, str]:
    """Generates nine nodes and a day with noisy loads: 1,800 entry-steps for each scenario."""
    case = write_case(scratch / "paths", 9, 24)
    noise = ", ".join(f"load_{region}: {{deviation: 0.1}}" for region in range(8))
    commands = {}
    for name, count in paths.items():
        drawn = case.with_name(f"{name}.yaml")
        sample = f"{{count: {count}, noise: {{{noise}}}}}"
        drawn.write_text(f"extends: {case.name}\nscenarios: {{sample: {sample}}}\n", "utf-8")
        for choice in ("never", "always"):
            flags = f"--decompose {choice} --time-limit 60 --gap 0.01"
            if name.startswith("linear"):
                flags = flags.replace("0.01", "0.001 --set templates.thermal.commitment=null")
            commands[f"{name}-{choice}"] = f"solve {shlex.quote(str(drawn))} {flags}"
    return commands


def group_commands(groups: dict[str, int], scratch: Path) -> dict[str, str]:
    commands = {}
    for name, count in groups.items():
        case = write_groups(
            ROOT / "cases/community/community.yaml", count, scratch / f"{name}.yaml"
        )
        commands[name] = f"solve {shlex.quote(str(case))} --time-limit 600"
    return commands


def main(arguments: Sequence[str] | None = None) -> int:
    commands = COMMANDS | LONG_COMMANDS
    known = [*commands, *BUILDS, *PATHS, *GROUPS, *METERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"run only these: {', '.join(known)}")
    parser.add_argument("--long", action="store_true", help="also the runs that take minutes")
    parser.add_argument("--keep", type=Path, help="a folder to keep the results in")
    parser.add_argument("--build", action="store_true", help="the generated cases instead")
    parser.add_argument(
        "--pypsa", nargs="+", type=Path, metavar="NETWORK", help="these networks against PyPSA"
    )
    parser.add_argument("--widen", type=int, metavar="N", help="give those networks N scenarios")
    given = parser.parse_args(arguments)
    if given.pypsa:
        return time_against_pypsa(given.pypsa, given.widen)
    if given.widen:
        parser.error("--widen is for --pypsa")
    if unknown := [name for name in given.names if name not in known]:
        parser.error(f"no such run: {', '.join(unknown)}; choose from {', '.join(known)}")
    names = [*(given.names or (BUILDS if given.build else COMMANDS))]
    names += LONG_COMMANDS if given.long else []
    statuses = []
    if given.keep:
        given.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        if chosen := {name: commands[name] for name in names if name in commands}:
            statuses += time_commands(chosen, given.keep or Path(scratch))
        if sizes := {name: BUILDS[name] for name in names if name in BUILDS}:
            statuses += time_builds(sizes, Path(scratch))
        if paths := {name: PATHS[name] for name in names if name in PATHS}:
            statuses += time_commands(path_commands(paths, Path(scratch)), Path(scratch))
        if groups := {name: GROUPS[name] for name in names if name in GROUPS}:
            statuses += time_commands(group_commands(groups, Path(scratch)), Path(scratch))
        for name in (each for each in names if each in METERS):
            case = write_meter(Path(scratch) / name, METERS[name])
            statuses += time_commands({name: f"check {shlex.quote(str(case))}"}, Path(scratch))
    return 1 if any(statuses) else 0


if __name__ == "__main__":
    sys.exit(main())
