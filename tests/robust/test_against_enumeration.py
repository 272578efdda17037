"""The method finds what listing the whole uncertainty set finds, on seeded random cases."""

import pytest
from effort import thorough
from plain_robust import plain_robust_optimum
from random_cases import with_unit_rules
from random_robust import random_robust_case
from solving import optimum, solve_case

import energyplan
from energyplan.solver import thresholds
from energyplan.solver.robust.local_search import LocalSearch

GAP, NOISE = 1e-4, 1e-6


@pytest.mark.parametrize(
    ("seed", "decompose", "unaided"),
    [
        (0, "always", True),
        thorough(1, "never", False),
        (2, "always", False),
        (3, "never", True),
        thorough(4, "always", True),
        thorough(5, "never", True),
        thorough(6, "always", False),
        thorough(7, "never", False),
        thorough(8, "always", False),  # infeasible
        thorough(9, "always", False),
        thorough(18, "never", False),
    ],
)
def test_the_bounds_enclose_the_optimum_by_enumeration(seed, decompose, unaided, monkeypatch):
    case = random_robust_case(seed)
    exact = plain_robust_optimum(case)
    if unaided:  # on sets this small the cheap searches would leave the exact one nothing to find
        monkeypatch.setattr(LocalSearch, "_probe", lambda *_: None)
        monkeypatch.setattr(LocalSearch, "_best_reply", lambda *_: ())
        monkeypatch.setattr(thresholds, "PATTERNS_WITH_RELAXATION", 0)
    settings = f"solver.decompose={decompose}", f"solver.gap={GAP}"
    if exact == "infeasible":
        with pytest.raises(energyplan.NoPlanError) as raised:
            solve_case(case, *settings)
        assert raised.value.status == exact
        return
    result, scale = solve_case(case, *settings), max(1, abs(exact))
    assert result.status == "optimal"
    assert result.lower_bound - NOISE * scale <= exact <= result.objective + NOISE * scale
    assert result.objective - exact <= (GAP + NOISE) * scale


@pytest.mark.thorough
def test_start_ramps_and_initial_states_hold_under_deviations():
    case = random_robust_case(4, most=24)
    case["time"]["wrap"] = False
    exact = plain_robust_optimum(with_unit_rules(case, 4))
    assert optimum(case, f"solver.gap={GAP}") == pytest.approx(exact, rel=2 * GAP)
