"""A small case with scenarios, years and whole units, which takes Benders some rounds."""

from functools import cache

from plain_model import plain_optimum

ISLAND = {
    "discount_rate": 0.05,
    "time": {"years": [2030, 2035], "periods": {"day": 365}, "steps": 4, "step_hours": 6},
    "scenarios": {"calm": 0.3, "usual": 0.5, "windy": 0.2},
    "carriers": {"power": {"shed_cost": 400}},
    "loads": {"town": {"node": "power", "demand": {"year": {2030: [4, 7, 9, 6], 2035: 10}}}},
    "sources": {
        "diesel": {
            "node": "power",
            "unit_size": 2,
            "max_capacity": 12,
            "cost": 150,
            "invest": {"capex": 400e3, "lifetime": 20},
        },
        "wind": {
            "node": "power",
            "availability": {
                "scenario": {
                    "calm": [0.1, 0.2, 0.1, 0],
                    "usual": [0.5, 0.2, 0.3, 0.4],
                    "windy": [0.9, 0.4, 0.6, 0.8],
                }
            },
            "invest": {"capex": 1.5e6, "lifetime": 20},
        },
    },
    "storages": {
        "battery": {
            "node": "power",
            "hours": 6,
            "charge_efficiency": 0.9,
            "invest": {"capex": 500e3, "lifetime": 15},
        }
    },
}


@cache
def island_optimum():
    return plain_optimum(ISLAND)
