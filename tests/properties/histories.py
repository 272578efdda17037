"""Prints the bounds after each round, on every path of random cases: `histories.py 0 60 WORKERS`.

A change that only moves or renames code must leave this output as it was, and so must a change in
the number of workers.
"""

import sys

from paths import building_once, paths_of, solved
from structural_cases import structural_case


def history(case, path, workers):
    result = solved(case, path, f"solver.workers={workers}")
    if isinstance(result, str):
        return result
    rounds = zip(result.history_lower_bound.values, result.history_objective.values, strict=True)
    ends = [*rounds, (float(result.lower_bound), float(result.objective))]
    return " ".join(f"{bound:.12g}..{objective:.12g}" for bound, objective in ends)


def main(first, end, workers=1):
    for seed in range(first, end):
        case = structural_case(seed)
        with building_once():
            for path in paths_of(case):
                print(seed, case["method"], path, history(case, path, workers), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
