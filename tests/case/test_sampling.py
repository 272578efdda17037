"""Drawn scenarios, against the statistics that they are meant to have."""

import numpy as np
import pytest
from scipy import stats
from solving import load_case

import energyplan

CASE = """
time: {steps: 1}
series: {shape: 10}
carriers: {power: {}}
loads: {town: {node: power, demand: shape * level}}
sources: {grid: {node: power, cost: 5}}
"""


def sampled(sample, *settings):
    return load_case(CASE, f"scenarios={{sample: {sample}}}", *settings)


def noisy(noise, count=4000, steps=6):
    sample = f"{{count: {count}, noise: {{shape: {noise}}}}}"
    return sampled(sample, "series.level=1", f"time.steps={steps}").loads.demand.values[0]


@pytest.mark.parametrize(
    ("factor", "law"),
    [
        ("uniform: [1, 3]", stats.uniform(1, 2)),
        ("normal: [1, 0.2]", stats.norm(1, 0.2)),
        ("lognormal: [2, 1]", stats.lognorm(np.sqrt(np.log(1.25)), scale=2 / np.sqrt(1.25))),
        ("triangular: [1, 2, 5]", stats.triang(0.25, 1, 4)),
        ("triangular: [1, 1, 3]", stats.triang(0, 1, 2)),
    ],
)
def test_each_equally_likely_slice_holds_one_draw(factor, law):
    case = sampled(f"{{count: 50, factors: {{level: {{{factor}}}}}}}")
    assert sorted((50 * law.cdf(case.loads.demand.values[0] / 10)).astype(int)) == list(range(50))
    assert case.time.probability.values == pytest.approx(0.02)
    assert case.settings.method == "stochastic"


def test_the_seed_and_the_name_alone_fix_a_factor():
    level, other = "level: {uniform: [1, 3]}", "other: {uniform: [1, 3]}"
    alone = sampled(f"{{count: 200, seed: 3, factors: {{{level}}}}}").loads.demand
    both = sampled(
        f"{{count: 200, seed: 3, factors: {{{other}, {level}}}}}", "sources.grid.cost=other"
    )
    assert both.loads.demand.equals(alone)
    assert abs(np.corrcoef(alone[0], both.processes.cost[0])[0, 1]) < 0.25
    assert not sampled(f"{{count: 200, seed: 4, factors: {{{level}}}}}").loads.demand.equals(alone)


@pytest.mark.parametrize(
    ("weights", "first", "second"), [("0.8", 0.8, 0.64), ("[0.5, 0.3]", 5 / 7, 23 / 35)]
)
def test_noise_has_its_deviation_in_every_step_and_the_yule_walker_correlations(
    weights, first, second
):
    demand = noisy(f"{{deviation: 0.1, autoregression: {weights}}}")
    assert demand.mean(axis=0) == pytest.approx(10, abs=0.06)
    assert demand.std(axis=0) == pytest.approx(1, abs=0.05)
    assert np.corrcoef(demand.T)[0, 1:3] == pytest.approx([first, second], abs=0.03)


def test_noise_is_cut_off():
    demand = noisy("{deviation: 2, max: 12}", count=50)
    assert (demand.min(), demand.max()) == (0, 12)


def test_reduction_keeps_real_draws_and_weighs_them_by_their_clusters():
    sample = "count: 300, factors: {level: {lognormal: [1, 0.5]}}"
    every = sampled(f"{{{sample}}}").loads.demand[0]
    few = sampled(f"{{{sample}, reduce_to: 8}}")
    kept, odds = few.loads.demand[0], few.time.probability
    assert kept.size == 8
    assert kept.equals(every.sel(scenario=kept.scenario))
    assert float(odds.sum()) == pytest.approx(1)
    assert float((kept * odds).sum()) == pytest.approx(10, rel=0.02)
    assert float(kept.mean()) > 12  # the tail's few draws would weigh too much without the odds


def test_listed_scenarios_are_each_combined_with_every_draw():
    case = load_case(
        CASE,
        "scenarios={wet: 0.25, dry: 0.75, sample: {count: 2, factors: {level: {uniform: [1, 2]}}}}",
        "series.shape={scenario: {wet: 1, dry: 100}}",
    )
    assert case.time.probability.to_series().to_dict() == {
        "wet/s1": 0.125, "wet/s2": 0.125, "dry/s1": 0.375, "dry/s2": 0.375,
    }  # fmt: skip
    demand = case.loads.demand.values[0]
    assert demand[2:] == pytest.approx(100 * demand[:2])


def test_data_by_listed_scenario_reaches_each_of_its_draws():
    case = load_case(
        CASE + "data: fuel.csv\n",
        "scenarios={wet: 0.5, dry: 0.5, sample: {count: 2, factors: {level: {uniform: [1, 2]}}}}",
        "sources.grid.cost=fuel",
        files={"fuel.csv": "scenario,fuel\ndry,9\nwet,4\n"},
    )
    assert case.processes.cost.values[0].tolist() == [4, 4, 9, 9]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("factors: {level: {}}", "exactly one of"),
        ("factors: {level: {uniform: [3, 1]}}", "rising order"),
        ("factors: {level: {unifrom: [1, 3]}}", "did you mean 'uniform'"),
        ("factors: {level: LEVEL, shape: LEVEL}", "a series of this name exists"),
        ("factors: {level: LEVEL, spare: LEVEL}", "uses this series"),
        ("factors: {level: LEVEL}, noise: {shap: {deviation: 1}}", "did you mean 'shape'"),
        (
            "factors: {level: LEVEL}, noise: {shape: {deviation: 1, autoregression: 1}}",
            "without end",
        ),
        ("factors: {level: LEVEL}, reduce_to: 6", "more than the 5"),
    ],
)
def test_a_faulty_sample_is_one_clear_error(keys, message):
    with pytest.raises(energyplan.InputError, match=message) as raised:
        sampled(f"{{count: 5, {keys.replace('LEVEL', '{uniform: [1, 2]}')}}}")
    assert len(raised.value.findings) == 1


def test_too_many_draws_are_refused():
    with pytest.raises(energyplan.InputError, match="over the limit"):
        sampled("{count: 1e9, reduce_to: 3, factors: {level: {uniform: [1, 2]}}}")
