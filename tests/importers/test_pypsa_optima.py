"""Imported networks against optima worked out on paper.

The islands below are solved as one network. It has two snapshots, each weighted 4 in the objective,
2 for stores and 3 for generators, so a constant MW at a cost of 1 costs 8.
"""

import math

import numpy as np
import pytest
from foreign_files import csv_folder, netcdf, solved

from energyplan.importers.case_text import case_texts
from energyplan.importers.importing import read_draft

nan = math.nan


def plant(bus, cost, **more):
    return {"bus": bus, "p_nom": 1000, "marginal_cost": cost} | more


def served(bus, demand, cost=10, **more):
    """A load, and a plant beside it for whatever nothing else supplies."""
    backup = {f"{bus} backup": plant(bus, cost, **more)}
    return {"loads": {bus: {"bus": bus, "p_set": demand}}, "generators": backup}


def between(start, end, **more):
    return {"bus0": start, "bus1": end} | more


def merged(*parts):
    network = {}
    for part in parts:
        for kind, components in part.items():
            network.setdefault(kind, {}).update(components)
    return network


EXTEND = {"p_nom_extendable": True, "capital_cost": 1}
# Each is its parts, its cost, and one figure of the result that shows its rule at work.
ISLANDS = {
    # A first MW saves 4 × 20 × 1.5 = 120 for 90 + 10. Beyond 2 MW it saves 40.
    "extendable": (
        served("a", [2, 4], 20),
        {
            "generators": {
                "pv": plant("a", 0, **EXTEND, p_max_pu=[1, 0.5], fom_cost=10)
                | {"p_nom": 7, "capital_cost": 90}
            }
        },
        200 + 4 * 3 * 20,
        ("capacity", "pv", 2),
    ),
    # 0.2 / 0.5 × 3 × 10 MW reach the limit of 12.
    "primary energy": (
        served("b", 10, 5),
        {
            "generators": {"coal": plant("b", 1, carrier="coal", efficiency=0.5)},
            "carriers": {"coal": {"co2_emissions": 0.2}, "": {"co2_emissions": 0}},
            "global_constraints": {
                "co2": {
                    "type": "primary_energy",
                    "carrier_attribute": "co2_emissions",
                    "sense": "<=",
                    "constant": 12,
                }
            },
        },
        4 * (10 + 10 * 5),
        ("activity", "coal", 10),
    ),
    # Each side is 0.00246 per unit, so two thirds go the direct way, which may carry 40.
    "line types and transformers": (
        served("c3", 90),
        {
            "buses": {"c1": {"v_nom": 100}},
            "generators": {"c": plant("c1", 1)},
            "lines": {
                "direct": between("c1", "c3", x=24.6, s_nom=80, s_max_pu=0.5),
                "typed": between(
                    "c1",
                    "c2",
                    type="Al/St 240/40 4-bundle 380.0",
                    length=200,
                    num_parallel=2,
                    s_nom=99,
                ),
            },
            "transformers": {"step": between("c2", "c3", x=0.123, tap_ratio=2, s_nom=100)},
        },
        8 * (60 + 30 * 10),
        ("activity", "c", 120),
    ),
    # By r, the second line carries a third of the first's 30. By x it would carry as much.
    "direct current": (
        served("d2", 50),
        {
            "buses": {"d1": {"carrier": "DC"}, "d2": {"carrier": "DC"}},
            "generators": {"d": plant("d0", 1)},
            "links": {"rectifier": between("d0", "d1", p_nom=100, p_min_pu=-1)},
            "lines": {
                "low r": between("d1", "d2", r=1, x=1, s_nom=30),
                "high r": between("d1", "d2", r=3, x=1, s_nom=30),
            },
        },
        8 * (40 + 10 * 10),
        ("activity", "d", 80),
    ),
    # Backwards, a link's efficiency is a gain: 10 MW at bus0 take 5 from bus1.
    "lossy link both ways": (
        served("e0", [10, 0]),
        {
            "generators": {"e": plant("e1", 2)},
            "links": {"lossy": between("e0", "e1", **EXTEND, efficiency=0.5, p_min_pu=-0.5)},
        },
        20 + 4 * 5 * 2,
        ("capacity", "lossy", 20),
    ),
    # The 8 lose nothing in the first snapshot. A quarter lasts the second, and gives 1 MW for 2 h.
    "initial level": (
        served("f", [0, 5], p_max_pu=[0, 1]),
        {
            "storage_units": {
                "leaky": {
                    "bus": "f",
                    "p_nom": 10,
                    "max_hours": 4,
                    "state_of_charge_initial": 8,
                    "standing_loss": 0.5,
                }
            }
        },
        4 * 4 * 10,
        ("discharge", "leaky", 1),
    ),
    # It would hold 10 for the load, but must hold 6, which are 3 MW for 2 h.
    "set level": (
        served("g", [0, 5]),
        {
            "generators": {"g": plant("g", 1, p_max_pu=[1, 0])},
            "storage_units": {
                "held": {
                    "bus": "g",
                    **EXTEND,
                    "max_hours": 2,
                    "cyclic_state_of_charge": True,
                    "state_of_charge_set": [6, nan],
                }
            },
        },
        3 + 4 * 3 + 4 * 2 * 10,
        ("capacity", "held", 3),
    ),
    # It was off, so it pays for a start, and for a stop when 2 MW are below its least load.
    "commitment": (
        served("h", [8, 2]),
        {
            "generators": {
                "unit": plant(
                    "h",
                    1,
                    p_nom=10,
                    committable=True,
                    p_min_pu=0.5,
                    up_time_before=0,
                    start_up_cost=50,
                    shut_down_cost=7,
                )
            }
        },
        50 + 4 * 8 + 7 + 4 * 2 * 10,
        ("activity", "unit", 8),
    ),
    # It owes one more snapshot online, dear as it is.
    "time owed": (
        served("i", 8),
        {
            "generators": {
                "owing": plant(
                    "i",
                    20,
                    p_nom=10,
                    committable=True,
                    p_min_pu=0.5,
                    min_up_time=2,
                    shut_down_cost=3,
                )
            }
        },
        4 * (5 * 20 + 3 * 10) + 3 + 4 * 8 * 10,
        ("activity", "owing", 5),
    ),
    # 0.2 radians over 0.01 per unit hold the second one 20 MW below the first.
    "phase shift": (
        served("j2", 200),
        {
            "generators": {"j": plant("j1", 1)},
            "transformers": {
                "plain": between("j1", "j2", x=1, s_nom=100),
                "shifted": between("j1", "j2", x=1, s_nom=100, phase_shift=math.degrees(0.2)),
            },
        },
        8 * (180 + 20 * 10),
        ("activity", "j", 360),
    ),
    # 15 over the weighting of 3. The limit is not on the backup, whose carrier has the same name.
    "energy limit": (
        served("k", 10, carrier="straw"),
        {
            "generators": {
                "straw": plant("k", 1, e_sum_max=15),
                "k off": plant("k", 0, active=False),
            }
        },
        4 * (5 + 15 * 10),
        ("activity", "straw", 5),
    ),
    # Of its 10, it must keep 6 in the end.
    "least level": (
        served("l", [0, 5]),
        {"stores": {"tank": {"bus": "l", "e_nom": 10, "e_initial": 10, "e_min_pu": [0, 0.6]}}},
        4 * 3 * 10,
        ("activity", "l backup", 3),
    ),
    # From 1 before, by 3 a snapshot: 4 and then 7.
    "ramps": (
        served("m", 10),
        {"generators": {"slow": plant("m", 1, p_nom=10, ramp_limit_up=0.3, p_init=1)}},
        4 * (11 + 9 * 10),
        ("activity", "slow", 11),
    ),
    # 3 MW of fuel meet both loads, and take one module of 4.
    "modules and three ports": (
        merged(served("n1", 3), served("n2", 6)),
        {
            "generators": {"fuel": plant("n0", 1)},
            "links": {"chp": between("n0", "n1", **EXTEND, bus2="n2", efficiency2=2, p_nom_mod=4)},
        },
        4 + 8 * 3,
        ("capacity", "chp", 4),
    ),
    # 10 MW km: 8 MW on the short one leave 1 MW for the long one.
    "transmission volume": (
        merged(served("o1", 8), served("o2", 8)),
        {
            "generators": {"o": plant("o0", 1)},
            "links": {
                "short": between("o0", "o1", **EXTEND, length=1, carrier="cable"),
                "long": between("o0", "o2", **EXTEND, length=2, carrier="cable"),
            },
            "global_constraints": {
                "km": {
                    "type": "transmission_volume_expansion_limit",
                    "carrier_attribute": "cable",
                    "sense": "<=",
                    "constant": 10,
                }
            },
        },
        9 + 8 * (9 + 7 * 10),
        ("capacity", "long", 1),
    ),
    # It is set to 4 units, which deliver half as much, and is then too dear to run.
    "set point and sign": (
        served("p", 5),
        {"generators": {"set": plant("p", 30, p_set=[4, nan], sign=0.5)}},
        4 * (4 * 30 + 8 * 10),
        ("activity", "set", 4),
    ),
    # It starts at 2 MW, and gains 3.
    "start-up ramp": (
        served("q", 10),
        {
            "generators": {
                "cold": plant("q", 1, p_nom=10, committable=True, up_time_before=0)
                | {"ramp_limit_up": 0.3, "ramp_limit_start_up": 0.2}
            }
        },
        4 * (7 + 13 * 10),
        ("activity", "cold", 7),
    ),
    # From 9 before it comes down to 5, and may only stop from there.
    "shut-down ramp": (
        served("r", 10),
        {
            "generators": {
                "hot": plant("r", 20, p_nom=10, committable=True, p_min_pu=0.2, p_init=9)
                | {"ramp_limit_down": 0.4, "ramp_limit_shut_down": 0.5}
            }
        },
        4 * (5 * 20 + 15 * 10),
        ("activity", "hot", 5),
    ),
    # 3 MW backwards take a capacity of 6, which then carries 6 MW forwards.
    "set point of an extendable link": (
        merged(served("s0", 3, 1), served("s1", 8)),
        {
            "links": {
                "tied": between("s0", "s1", **EXTEND, p_min_pu=-0.5, p_set=[-3, nan])
                | {"capital_cost": 50}
            }
        },
        6 * 50 + 4 * 11 * 10 + 4 * (9 + 2 * 10),
        ("capacity", "tied", 6),
    ),
    # It must take 2 MW, and gives them back.
    "set point of a storage": (
        served("t", 5),
        {"storage_units": {"filled": {"bus": "t", **EXTEND, "max_hours": 2, "p_set": [-2, nan]}}},
        2 + 8 * 5 * 10,
        ("capacity", "filled", 2),
    ),
    "unrated transformer": (
        served("u1", 7),
        {
            "generators": {"u": plant("u0", 1)},
            "transformers": {
                "unrated": between("u0", "u1", x=0.1, s_nom_extendable=True, capital_cost=3)
            },
        },
        7 * 3 + 8 * 7,
        ("capacity", "unrated", 7),
    ),
}
NETWORK = merged(*(part for island in ISLANDS.values() for part in island[:2]))


def total(result, variable, name):
    return float(result[variable].sel({result[variable].dims[0]: name}).sum())


@pytest.fixture(scope="module")
def islands(tmp_path_factory):
    return solved(csv_folder(tmp_path_factory.mktemp("islands") / "network", NETWORK))


def test_the_islands_cost_what_they_do_on_paper(islands):
    imported, result = islands
    assert float(result.objective) == pytest.approx(sum(each[2] for each in ISLANDS.values()))
    assert imported.warnings == []
    assert "generators that are never active: 'k off'" in imported.left_out


@pytest.mark.parametrize("island", ISLANDS)
def test_each_rule_is_at_work(islands, island):
    variable, name, expected = ISLANDS[island][3]
    assert total(islands[1], variable, name) == pytest.approx(expected, abs=1e-5)


def test_a_free_two_way_link_is_one_line(islands):
    assert "rectifier" in islands[0].case.lines.line


def test_netcdf_gives_the_same_tables_as_csv(islands, tmp_path):
    netcdf(NETWORK).to_netcdf(tmp_path / "network.nc")
    texts = case_texts(read_draft(tmp_path / "network.nc"))
    folder = islands[0].path.parent
    assert list(texts) == islands[0].files
    for file in texts.keys() - {"case.yaml"}:
        assert texts[file] == (folder / file).read_text()


def test_investment_periods(tmp_path):
    """The periods weigh 3, 2 and 1, and the load is 2, 4 and 4.

    `early` has one capacity for the first two, at 6 a period: a first MW saves 5 × 10 for 5 × 6,
    and a third only 2 × 10. So it is 2. `late` gives 1 MW in the last, and the backup the rest.
    """
    early = plant("a", 0, **EXTEND, build_year=2020, lifetime=20) | {"capital_cost": 6}
    network = merged(
        served("a", [2, 4, 4]),
        {
            "generators": {"early": early, "late": plant("a", 0, p_nom=1, build_year=2035)},
            "investment_periods": {
                str(year): {"objective": weight}
                for year, weight in ((2020, 3), (2025, 2), (2040, 1))
            },
        },
    )
    _, result = solved(csv_folder(tmp_path / "network", network, {"period": [2020, 2025, 2040]}))
    assert float(result.objective) == pytest.approx(5 * 6 * 2 + 2 * 2 * 10 + 3 * 10)
    assert result.capacity.sel(asset="early").values == pytest.approx([2, 2, 0])


def in_periods(folder, network, steps=1):
    periods = np.repeat([2020, 2030, 2040], steps)
    imported, result = solved(csv_folder(folder / "network", network, {"period": periods}))
    assert imported.warnings == []
    return result


def test_levels_carry_over_between_periods(tmp_path):
    """Each bus has a load of 4 in six snapshots, at the prices given."""
    store = {"e_nom": 8}
    islands = {
        # Its 5 are used once, when they are worth most.
        "once": ([1, 1, 1, 1, 9, 9], store | {"e_initial": 5}, 4 * 22 - 8 * 9 + 3),
        # It is filled at the very end, and half of that is left for the very first snapshot.
        "cycle": (
            [20, 9, 9, 9, 9, 1],
            store | {"e_cyclic": True, "standing_loss": 0.5},
            4 * 57 + 8 - 4 * 20,
        ),
        # 8 are filled at 1. A fifth must stay, and 6.4 are used at 9.
        "floor": (
            [1, 1, 9, 9, 9, 9],
            {"e_nom_extendable": True, "e_nom_max": 8, "capital_cost": 1, "e_min_pu": 0.2},
            4 * 38 + 3 * 8 + 8 - 6.4 * 9,
        ),
        # It must hold 6 as the first period ends, bought at 9 and then used at 1.
        "set": (
            [9, 9, 1, 1, 1, 1],
            store | {"e_set": [nan, 6, nan, nan, nan, nan]},
            4 * 22 + 6 * 8,
        ),
        # It comes in the second period, with its 5.
        "late": ([9, 9, 2, 2, 1, 1], store | {"e_initial": 5, "build_year": 2030}, 4 * 24 - 5 * 2),
    }
    network = merged(
        *(served(bus, 4, prices) for bus, (prices, _, _) in islands.items()),
        {"stores": {bus: {"bus": bus} | keys for bus, (_, keys, _) in islands.items()}},
    )
    result = in_periods(tmp_path, network, steps=2)
    assert float(result.objective) == pytest.approx(sum(each[2] for each in islands.values()))


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        # While it is there, it takes half of the 10 MW, for 5 a period.
        ({"s_nom_extendable": True, "capital_cost": 1, "build_year": 2030}, 55 + 2 * 15),
        ({"s_nom_extendable": True, "capital_cost": 1, "build_year": 2030, "lifetime": 5}, 125),
        # At 2 MW it holds its twin to 2 as well, but only while it is there.
        ({"s_nom": 2, "build_year": 2040}, 2 * 55 + 64),
        ({"s_nom": 0, "build_year": 2020, "lifetime": 5}, 100 + 2 * 55),
    ],
)
def test_a_line_ties_angles_only_in_its_own_periods(tmp_path, keys, cost):
    """Without it, a line of 5 MW brings half the load at 1, and the rest costs 10."""
    lines = {
        "old": between("a", "b", x=1, s_nom=5),
        "new": between("a", "b", x=1) | keys,
        "unbounded": between("c", "a", x=1, s_nom_extendable=True),
        "its twin": between("c", "a", x=1, s_nom_extendable=True),
    }
    network = merged(served("b", 10), {"generators": {"cheap": plant("c", 1)}, "lines": lines})
    assert float(in_periods(tmp_path, network).objective) == pytest.approx(cost)


def test_scenarios_with_uneven_weightings(tmp_path):
    """The store takes 1 h of the first snapshot's free 6 MW, and spreads that over 3 h: 2 MW.

    The backup gives the rest of 5 or 9 MW, weighted 2, at 10 or 20. The odds are 1 to 3.
    """
    network = merged(
        served("a", 5),
        {
            "generators": {"sun": plant("a", 0, p_nom=6, p_max_pu=[1, 0])},
            "stores": {"tank": {"bus": "a", "e_nom": 6}},
        },
    )
    stored = netcdf(network, {"objective": [5, 2], "stores": [1, 3]})
    stored["scenario"], stored["loads_t_p_set_i"] = ["mild", "cold"], ["a"]
    stored["scenario_weight"] = "scenario", [0.25, 0.75]
    stored["generators_marginal_cost"] = ("scenario", "generators_i"), [[10, 0], [20, 0]]
    demand = np.array([[[0], [0]], [[5], [9]]])
    stored["loads_t_p_set"] = ("snapshots", "scenario", "loads_t_p_set_i"), demand
    stored.to_netcdf(tmp_path / "network.nc")
    _, result = solved(tmp_path / "network.nc")
    assert float(result.objective) == pytest.approx(2 * (0.25 * 3 * 10 + 0.75 * 7 * 20))
