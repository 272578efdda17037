"""The ways to solve a case, with the thresholds lowered so that a small case takes each."""

import hashlib
import json
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from solving import solve_case

import energyplan
from energyplan.methods import decomposed, extensive, resilience, robust
from energyplan.solver import thresholds

GAP = 1e-5
SECONDS = 120  # a stall that runs on would otherwise never end the test
_AS_IF_LARGE = {
    "LARGE_BLOCK_COLUMNS": 0,
    "FEWEST_SCENARIOS_TO_SAMPLE": 2,
    "SMALL_LP_ROWS": 0,
    "MOST_POOL_MEMBERS": 1,
    "LONG_COLUMN": 1,
    "MOST_BRANCHED_ATTACKS": 0,
    "MOST_ENUMERATED_LINEAR": 1,
}


def paths_of(case):
    if case["method"] == "pricing":
        return ["direct"]
    return ["direct", "decomposed", "large"]


def solved(case, path, *further):
    """The result, or `infeasible` or `unbounded`. Each solve runs `verify` on its result."""
    # A large deterministic case is not decomposed, but has its sizes found first.
    is_whole = path == "direct" or (path == "large" and case["method"] == "deterministic")
    settings = [f"solver.decompose={'never' if is_whole else 'always'}", f"solver.gap={GAP}"]
    # With pipes, the dual would need a pattern for nearly every case, which takes minutes.
    enumerated = {} if "gas" in case["carriers"] else {"MOST_ENUMERATED_INTEGER": 1}
    with ExitStack() as stack:
        if path == "large":
            stack.enter_context(patch.multiple(thresholds, **_AS_IF_LARGE, **enumerated))
        try:
            result = solve_case(case, *settings, f"solver.time_limit={SECONDS}", *further)
        except energyplan.NoPlanError as failure:
            assert failure.status != "limit", f"{path}: no plan: {failure.reasons}"
            return failure.status
    assert result.status == "optimal", f"{path}: {result.stopped_by} at {float(result.gap):.2g}"
    assert "decomposition failed" not in result.warnings, (
        f"{path}: {json.loads(result.warnings)[-1]}"
    )
    return result


@contextmanager
def building_once():
    """Most of a small solve is building its model, which is the same on every path."""
    models = {}

    def remembering(build):
        def built(case, plan=None, scenarios=None):
            if plan is not None:
                return build(case, plan, scenarios)
            everything = list(range(case.time.sizes["scenario"]))
            key = build, _digest(case), tuple(everything if scenarios is None else scenarios)
            if key not in models:
                models[key] = build(case, plan, scenarios)
            return models[key]

        return built

    with ExitStack() as stack:
        for module, name in (
            (extensive, "build"),
            (decomposed, "build"),
            (robust, "build_robust"),
            (resilience, "build_resilience"),
        ):
            stack.enter_context(patch.object(module, name, remembering(getattr(module, name))))
        yield


def _digest(case):
    hasher = hashlib.sha256()
    for table in case.tables.values():
        for variable in table.variables.values():
            values = variable.values
            hasher.update(
                repr(values.tolist()).encode() if values.dtype == object else values.tobytes()
            )
    return hasher.digest()
