"""What must hold for every structural case. Run this file to try many: `properties.py 0 2000`."""

import sys
import traceback
from collections import Counter

from loosening import loosened, pays_prohibitive_costs, widened
from paths import building_once, paths_of, solved
from plain_model import plain_optimum
from plain_resilience import plain_resilience_optimum
from plain_robust import plain_robust_optimum
from random_robust import set_size
from structural_cases import AMPLE, NEVER_SHED, structural_case

_NOISE = 2e-6
_PLAIN = {
    "deterministic": plain_optimum,
    "stochastic": plain_optimum,
    "robust": plain_robust_optimum,
    "resilience": plain_resilience_optimum,
}


def check_case(seed):
    """Raises `AssertionError`. Gives a word for each check that it made."""
    case = structural_case(seed)
    with building_once():
        found = {path: solved(case, path) for path in paths_of(case)}
    direct = found["direct"]
    # Flows may miss Weymouth's equation by 1%, and each path misses it in its own way.
    has_pipes = "gas" in case["carriers"]
    for path, other in found.items():
        assert _overlap(direct, other, has_pipes), (
            f"direct {_shown(direct)}, {path} {_shown(other)}"
        )
    done = [case["method"], direct if isinstance(direct, str) else "optimal"]
    done += ["solve"] * len(found)
    if _suits_plain_model(case, direct):
        exact = _PLAIN[case["method"]](case)
        assert _encloses(direct, exact), f"direct {_shown(direct)}, plain model {exact}"
        done.append("plain model")
    if not isinstance(direct, str) and (looser := loosened(case, seed)) != case:
        done += ["solve", _check_loosened(case, looser, direct, seed)]
    return done


def _check_loosened(case, looser, tight, seed):
    paths, has_pipes = paths_of(case), "gas" in case["carriers"]
    path = paths[seed // 5 % len(paths)]
    loose = solved(looser, path)
    if _overlap(tight, loose, has_pipes):
        return "loosened"
    told = f"tight {_shown(tight)}, loosened and {path} {_shown(loose)}"
    if isinstance(loose, str):
        assert loose == "unbounded", told
    elif loose.objective > tight.objective:
        # An adversary's other cases are not stored, and one of those may be what pays.
        assert pays_prohibitive_costs(tight) or _is_dearer_at_higher_costs(case, tight), told
        return "loosened, with a prohibitive cost paid"
    assert solved(widened(case, [AMPLE, 10 * AMPLE]), "direct").objective < tight.lower_bound, told
    return "loosened, with a bound that did bind"


def _is_dearer_at_higher_costs(case, tight):
    return solved(widened(case, [NEVER_SHED]), "direct").lower_bound > tight.objective


def _reaches_far(result):
    return bool((abs(result.activity) > 25).any())


def _suits_plain_model(case, result):
    """It knows no pipes and no negative demand, its big-Ms are fixed, and it lists every case."""
    if case["method"] not in _PLAIN or isinstance(result, str) or _reaches_far(result):
        return False
    has_feed_in = "-" in repr([load["demand"] for load in case["loads"].values()])
    is_tiny = case["sources"]["source0"].get("emissions") == 1e-10
    is_long = "robust" in case and set_size(case, 61) > 60
    # To it, a line under 0.01 joins no islands.
    if (
        "islands" in case.get("resilience", {})
        and ((result.built > 0) & (result.built < 0.01)).any()
    ):
        return False
    return not ("gas" in case["carriers"] or has_feed_in or is_tiny or is_long)


def _overlap(first, second, has_pipes):
    if isinstance(first, str) or isinstance(second, str):
        return isinstance(first, str) and isinstance(second, str) and first == second
    slack = (0.05 if has_pipes else _NOISE) * max(1, abs(float(first.objective)))
    highest = max(float(each.lower_bound) for each in (first, second))
    return highest <= min(float(each.objective) for each in (first, second)) + slack


def _encloses(result, exact):
    if isinstance(exact, str):
        return False
    slack = _NOISE * max(1, abs(exact))
    return result.lower_bound - slack <= exact <= result.objective + slack


def _shown(result):
    if isinstance(result, str):
        return result
    return f"{float(result.lower_bound):.10g} to {float(result.objective):.10g}"


def main(first, end, stride=1):
    counts = Counter()
    for seed in range(first, end, stride):
        try:
            done = check_case(seed)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed} FAILED in {place.name}: {error!r}"[:600], flush=True)
            done = ["failed"]
        else:
            print(f"seed {seed}: {', '.join(done)}", flush=True)
        counts.update(done)
    print(dict(counts))
    return int("failed" in counts)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
