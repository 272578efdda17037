"""Times energyplan and PyPSA in turn on the same networks, each from its own files."""

import sys
import tempfile
from pathlib import Path

from measuring import MEASURED, Measurement, measure, print_header, print_row

_REPEATS, _REPEATED_UP_TO = 3, 20  # seconds; of repeated runs, the median counts
_PYPSA_SECONDS = 1200
_SAME_OPTIMUM, _WIDENED_GAP = 1e-5, 1e-3


def time_against_pypsa(networks: list[Path], scenarios: int | None) -> int:
    """Prints a table. Returns 1 if a run failed, or the optima differ."""
    print_header(["Network", "Tool"], [*MEASURED, "Objective", "Of PyPSA's time"])
    agreed = []
    for network in networks:
        with tempfile.TemporaryDirectory() as scratch:
            agreed.append(_compare(network.resolve(), scenarios, Path(scratch)))
    return 0 if all(agreed) else 1


def _compare(network: Path, scenarios: int | None, scratch: Path) -> bool:
    name, source, result = network.stem, str(network), str(scratch / "result.nc")
    ours = [
        "energyplan",
        "solve",
        str(scratch / "case" / "case.yaml"),
        "--json",
        "-q",
        "-o",
        result,
    ]
    if scenarios:
        name, source = f"{name}, {scenarios} scenarios", str(scratch / "wide.nc")
        ours += ["--gap", str(_WIDENED_GAP)]
        if measure(["pypsa_run", "widen", str(network), source, str(scenarios)]).status:
            return False
    if measure(["energyplan", "import", source, "-o", str(scratch / "case")]).status:
        return False

    def pypsa(algorithm: str, seconds: float) -> Measurement:
        saved = str(scratch / "pypsa.nc")
        return measure(
            ["pypsa_run", "solve", source, saved, algorithm, str(seconds)], in_highs=True
        )

    own, trials = [measure(ours, in_highs=True)], {"ipm": pypsa("ipm", _PYPSA_SECONDS)}
    # Simplex has lost once it needs longer than interior point did.
    trials["simplex"] = pypsa("simplex", min(trials["ipm"].seconds, _PYPSA_SECONDS))
    solved = [each for each, run in trials.items() if run.facts.get("objective") is not None]
    if own[0].status or not solved:
        print(f"{name}: one of the tools did not solve it", file=sys.stderr)
        return False
    algorithm = min(solved, key=lambda each: trials[each].seconds)
    theirs = [trials[algorithm]]
    while len(own) < _REPEATS and theirs[0].seconds < _REPEATED_UP_TO:
        own.append(measure(ours, in_highs=True))
        theirs.append(pypsa(algorithm, _PYPSA_SECONDS))
    return _report(name, algorithm, _median(own), _median(theirs))


def _median(runs: list[Measurement]) -> Measurement:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def _report(name: str, algorithm: str, own: Measurement, theirs: Measurement) -> bool:
    ratio = f"{own.seconds / theirs.seconds:.2f}"
    print_row([name, f"PyPSA, {algorithm}", *theirs.cells(), theirs.fact("objective", ",.10g"), ""])
    print_row([name, "energyplan", *own.cells(), own.fact("objective", ",.10g"), ratio])
    optimum = theirs.facts["objective"]
    noise = _SAME_OPTIMUM * abs(optimum)
    agrees = own.facts["lower_bound"] - noise <= optimum <= own.facts["objective"] + noise
    if not agrees:
        print(f"{name}: PyPSA's optimum is outside energyplan's bounds", file=sys.stderr)
    return agrees
