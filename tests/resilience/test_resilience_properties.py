"""Both paths find what writing out every recovery finds, on seeded random cases."""

from functools import cache

import pytest
from effort import thorough
from plain_plan import Plan
from plain_resilience import attacks, plain_resilience_optimum
from random_cases import with_unit_rules
from random_resilience import random_mesh, random_resilience_case
from solving import load_case, optimum, solve_case

from energyplan.methods.extensive import risk_measure_of
from energyplan.model import decomposition
from energyplan.model.resilience.build import build_resilience
from energyplan.solver.control import Control
from energyplan.solver.twostage.problem import arrays_of, digest, rules_of

GAP, NOISE = 1e-4, 1e-6


@cache
def exact_optimum(seed):
    return plain_resilience_optimum(random_resilience_case(seed))


@pytest.mark.parametrize("decompose", ["never", "always", "as if large"])
@pytest.mark.parametrize(
    "seed",
    [  # with the rules that move its optimum
        thorough(1),  # attack, hardening, redispatch, no wrap
        thorough(3),  # islands, switching, hardening
        thorough(7),  # attack costs, islands, max_shed, a store that cycles over the year
        10,  # target_index, max_imbalance, hardening
        18,  # attack, commitment, years, scenarios
        thorough(19),  # infeasible: target_index with islands
        thorough(21),  # zones, switching, redispatch
        thorough(22),  # switching and hardening in a mesh with circuits
    ],
)
def test_the_bounds_enclose_the_optimum_of_the_extensive_form(seed, decompose, request):
    if decompose == "as if large":
        decompose = "always"
        request.getfixturevalue("all_blocks_are_large")
    case, exact = random_resilience_case(seed), exact_optimum(seed)
    settings = f"solver.decompose={decompose}", f"solver.gap={GAP}"
    if exact == "infeasible":
        assert optimum(case, *settings) == exact
        return
    result, scale = solve_case(case, *settings), max(1, abs(exact))
    assert result.status == "optimal"
    assert result.lower_bound - NOISE * scale <= exact <= result.objective + NOISE * scale
    assert result.objective - exact <= (GAP + NOISE) * scale


def test_the_attacker_finds_the_worst_three_of_eleven_lines():
    case = random_mesh(0)
    assert len(attacks(Plan(case), case["resilience"]["attack"])) == 1 + 11 + 55 + 165
    found = optimum(case, "solver.decompose=always")
    assert found == pytest.approx(plain_resilience_optimum(case), rel=NOISE)


def test_the_blocks_are_the_same_however_many_builds_and_threads_make_them(monkeypatch):
    case = load_case(random_resilience_case(18))

    def contents(block):
        arrays = (*rules_of(block.problem), block.problem.cost, *arrays_of(block.link), block.links)
        return digest(*arrays), block.scenarios, [contents(child) for child in block.children]

    def built(workers):
        control = Control(workers=workers)
        found = decomposition.Decomposed.build(
            build_resilience, case, None, control, risk_measure_of(case)
        )
        return len(found.parts), sorted(map(contents, found.partition.problem.blocks))

    parts, blocks = built(workers=3)
    assert parts == 1 < case.time.sizes["scenario"]
    monkeypatch.setattr(decomposition, "_ENTRY_STEPS_WITH_RECOVERIES", 1)
    assert built(workers=1) == (case.time.sizes["scenario"], blocks)


@pytest.mark.thorough
def test_recoveries_follow_a_schedule_with_start_ramps_and_an_initial_state():
    case = random_resilience_case(18)
    case["time"]["wrap"] = False
    exact = plain_resilience_optimum(with_unit_rules(case, 0))
    assert optimum(case, f"solver.gap={GAP}") == pytest.approx(exact, rel=2 * GAP)
