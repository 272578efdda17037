"""A sample of the cases that `make properties` tries. The seeds go through the methods in turn."""

import pytest
from effort import some
from histories import history
from paths import building_once, paths_of
from properties import check_case
from structural_cases import structural_case

# The last ones have found faults.
SEEDS = some(
    [*range(40, 70), 86, 160, 472, 1132, 1482, 1632, 1934, 3187, 3198], quick=[*range(45, 55), 160]
)


@pytest.mark.parametrize("seed", SEEDS)
def test_all_paths_agree_and_loose_bounds_change_nothing(seed):
    assert check_case(seed)[0] == structural_case(seed)["method"]


@pytest.mark.parametrize("seed", some(range(40, 60), quick=[46, 47, 48]))
def test_one_worker_or_two_give_the_same_rounds(seed):
    case = structural_case(seed)
    with building_once():
        for path in paths_of(case):
            assert history(case, path, workers=1) == history(case, path, workers=2)
