"""`time.cluster` keeps each load's peak and each series' yearly total."""

import numpy as np
import pandas as pd
import pytest
from case_folder import CARRIERS, TOWN, demands, in_full

HOURS = np.arange(61 * 24)


def clustered(folder, columns, periods, steps, more="", loads=None):
    pd.DataFrame(columns).to_csv(folder.path / "year.csv", index=False)
    loads = loads or {name: name for name in columns if name.startswith("load")}
    entries = "".join(f"  {name}: {{node: power, demand: {of}}}\n" for name, of in loads.items())
    return folder.load(
        f"{CARRIERS}data: year.csv\nloads:\n{entries}{more}",
        f"time.cluster={{periods: {periods}, steps: {steps}}}",
    )


def totals(case, field):
    return (in_full(case, field) * case.time.weight).sum(["period", "step"]).values.ravel()


def peaks(case, field):
    return in_full(case, field).max(["period", "step"]).values.ravel()


def noisy_loads(count):
    random = np.random.default_rng(7)
    daily = 2 + np.sin(HOURS * np.pi / 12)
    return {f"load{each}": daily * random.uniform(0.7, 1.3, len(HOURS)) for each in range(count)}


def test_like_periods_are_averaged_and_the_peak_period_stands_alone(folder):
    case = clustered(folder, {"load": [1, 2, 8, 9, 3, 4, 2, 3]}, periods=2, steps=2)
    assert demands(case) == pytest.approx([2, 3, 8, 9])
    assert case.time.weight.values.tolist() == [3, 1]
    assert case.time.sequence.values.tolist() == ["p1", "p2", "p1", "p1"]


@pytest.mark.parametrize(
    ("periods", "steps"), [(1, 24), (6, 24), (61, 24), (3, 168), (9, 168), (5, 7), (12, 1)]
)
def test_peaks_and_totals_of_many_loads(folder, periods, steps):
    loads = noisy_loads(12)
    sun = np.clip(np.sin((HOURS - 6) * np.pi / 12), 0, None) * np.linspace(0.2, 1, len(HOURS))
    weekday = (HOURS // 24 % 7 < 5) * 1.0
    pv = "sources: {pv: {node: power, capacity: 1, availability: sun, cost: weekday}}"
    case = clustered(folder, {**loads, "sun": sun, "weekday": weekday}, periods, steps, pv)
    assert case.time.sizes["period"] == periods
    assert float(case.time.weight.sum()) * steps == pytest.approx(len(HOURS))
    assert peaks(case, case.loads.demand) == pytest.approx([max(each) for each in loads.values()])
    assert totals(case, case.loads.demand) == pytest.approx([sum(each) for each in loads.values()])
    for field, series in ((case.processes.availability, sun), (case.processes.cost, weekday)):
        assert totals(case, field) == pytest.approx([series.sum()])
        assert 0 <= field.min() <= field.max() <= 1


def test_the_loads_together_peak_as_high_as_they_really_do(folder):
    loads = noisy_loads(30)
    case = clustered(folder, loads, 4, 24)
    assert peaks(case, case.loads.demand.sum("load")) == pytest.approx([sum(loads.values()).max()])


def test_loads_of_one_shape_keep_their_ratio(folder):
    case = clustered(folder, noisy_loads(1), 1, 24, loads={"a": "0.3 * load0", "b": "0.7 * load0"})
    a, b = case.loads.demand.values
    assert a / b == pytest.approx(3 / 7)


def test_each_year_and_scenario_keeps_its_own_peak_and_total(folder):
    shapes = list(noisy_loads(2).values())
    columns = {"scenario": np.repeat(["dry", "wet"], len(HOURS)), "shape": np.concatenate(shapes)}
    more = "scenarios: {dry: 0.5, wet: 0.5}\ntime: {years: [1, 2]}\nseries: {rise: {growth: 1}}"
    case = clustered(folder, columns, 2, 24, more, {"town": "shape * rise"})
    expected = [factor * shape for factor in (1, 2) for shape in shapes]
    assert peaks(case, case.loads.demand) == pytest.approx([each.max() for each in expected])
    assert totals(case, case.loads.demand) == pytest.approx([each.sum() for each in expected])


def test_a_list_stays_as_written_beside_clustered_series(folder):
    loads = {"town": "load", "works": "[1, 2, 6]"}
    case = clustered(folder, {"load": [1, 5, 2, 3, 3, 4, 2]}, 2, 3, loads=loads)
    assert case.loads.demand.sel(load="works").values == pytest.approx(np.array([[1, 2, 6]] * 2))


def test_a_peak_that_would_come_too_often_is_refused(folder):
    """One period of weight 3 cannot reach 9 and sum to 9."""
    folder.write("year.csv", "x\n0\n9\n0\n0\n0\n0\n")
    message = folder.error(TOWN + "data: year.csv\ntime: {cluster: {periods: 1, steps: 2}}")
    assert "too few to keep both the peak and the total of 'town'" in message


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("time.cluster.periods=4", "more than the 3 periods"),
        ("time.cluster.steps=24", "needs `data` with a whole year"),
        ("time.steps=2", "cannot be given with time.cluster"),
        ("series.y={period: {winter: 1}}", "time.cluster picks the periods"),
        ("storages.s={node: power, capacity: 1, hours: 1, cycle: year}", "needs a calendar"),
    ],
)
def test_faulty_cluster(folder, override, message):
    folder.write("year.csv", "x\n1\n2\n3\n4\n5\n")
    case = TOWN + "data: year.csv\ntime: {cluster: {periods: 2, steps: 2}}"
    assert message in folder.error(case, override)
