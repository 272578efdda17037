"""Reads a case and builds its model without solving it. Prints the size and the times as JSON."""

import argparse
import json
import time

from energyplan.case.reader import load
from energyplan.model.build import build


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    path = parser.parse_args().case
    started = time.perf_counter()
    case = load(path)
    read = time.perf_counter()
    problem = build(case).problem
    facts = {
        "variables": problem.columns,
        "rows": problem.rows,
        "read_seconds": read - started,
        "build_seconds": time.perf_counter() - read,
    }
    print(json.dumps(facts))


if __name__ == "__main__":
    main()
