"""A small result of each method, whose names would be formulas or markup if they were let."""

import base64
import json
import re
import zlib
from functools import cache

import numpy as np
from solving import solve_case

FORMULA, RICH = "=1+1", "[red]"
SCRIPT = "</script><script>alert(1)</script>"
PLOTLY = "<b>a&amp;%{x}$y$</b>"
CURRENCY = "<i>€%{y}</i>"
WET, DRY = "<i>wet</i>", "@dry"
METHODS = ("stochastic", "robust", "resilience", "pricing")

# The 6 MW of FORMULA serve the 4 MW of the first half day, and fill RICH with 1 MW. In the second
# RICH gives that back, and PLOTLY supplies the rest: 1 MW if wet and 5 if dry. So 5 MW are built,
# for 5,000 a year. Operation costs 4,380 h × (11 × 10 + 1 × 50) = 700,800 a year if wet, and
# 4,380 h × (11 × 10 + 5 × 50) = 1,576,800 if dry. For two years, that is 1,849,600 expected.
VALLEY = {
    "name": SCRIPT,
    "description": PLOTLY,
    "units": {"currency": CURRENCY},
    "time": {"years": [2030, 2031], "periods": {"1-2": 365}, "steps": 2, "step_hours": 12},
    "scenarios": {WET: 0.75, DRY: 0.25},
    "carriers": {"power": {}, "heat": {}},
    "nodes": {
        "<u>hill</u>": {"carrier": "power"},
        "dale": {"carrier": "power"},
        "pool": {"carrier": "heat"},
    },
    "loads": {
        "town": {"node": "dale", "demand": {"scenario": {WET: [4, 8], DRY: [4, 12]}}},
        "baths": {"node": "pool", "demand": {"year": {2030: 2, 2031: 3}}},
    },
    "sources": {
        FORMULA: {"node": "<u>hill</u>", "capacity": 6, "cost": 10},
        PLOTLY: {"node": "dale", "cost": 50, "invest": {"capex": 10_000, "lifetime": 10}},
        "spring": {"node": "pool"},
    },
    "storages": {RICH: {"node": "dale", "capacity": 1, "hours": 12}},
    "lines": {SCRIPT: {"from": "<u>hill</u>", "to": "dale", "capacity": 6}},
}
VALLEY_COST = 1_849_600

# The bundle sells at the outside price of 100: 10 members × 144 MWh bring 144,000, and cost 57,600.
SHOP = {
    "time": {"periods": {"days": 1}, "steps": 6, "step_hours": 12},
    "carriers": {"power": {}},
    "sources": {FORMULA: {"node": "power", "cost": 40}},
    "pricing": {
        "customers": {
            RICH: {
                "count": 10,
                "demand": {"power": [1, 1, 2, 2, 3, 3]},
                "outside_price": {"power": 100},
            }
        },
        "bundles": {PLOTLY: ["power"]},
        "prices": {"power": {"max": 100}},
        "tariff": "hourly",
    },
}

# The town peaks at 22 MW. With PLOTLY out, RICH gives 17 and vents its heat, so 5 MW are shed.
WORKS = {
    "time": {"periods": {"day": 2}, "steps": 3},
    "carriers": {"power": {"shed_cost": 500}, "heat": {}, "gas": {}},
    "loads": {
        "town": {"node": "power", "demand": [4, 20, 4]},
        "baths": {"node": "heat", "demand": 1},
    },
    "sources": {PLOTLY: {"node": "power", "capacity": 30}, "well": {"node": "gas", "cost": 10}},
    "converters": {
        RICH: {"inputs": {"gas": 2}, "outputs": {"power": 1, "heat": 1}, "capacity": 17}
    },
    "robust": {
        "outages": {"of": [PLOTLY], "duration": 1},
        "deviations": {"of": "town", "share": 0.1},
    },
}

# The event PLOTLY lasts through steps 3 and 1, of 2 hours each. The isle then has 1 MW from its
# engine and 0.5 from its roofs, and so loses 2 × (2.5 + 0.5) MWh if cold and 2 × 1.5 if warm.
ISLE = {
    "time": {"periods": {"cold": 1, "warm": 3}, "steps": 3, "step_hours": 2},
    "carriers": {"power": {"shed_cost": 500}, "gas": {}},
    "nodes": {
        "coast": {"carrier": "power"},
        "isle": {"carrier": "power"},
        "gas": {"carrier": "gas"},
    },
    "loads": {
        "huts": {"node": "isle", "demand": {"period": {"cold": [2, 9, 4], "warm": [3, 9, 1]}}},
        "roofs": {"node": "isle", "demand": -0.5},
    },
    "sources": {FORMULA: {"node": "coast", "cost": 10}, "well": {"node": "gas", "cost": 10}},
    "converters": {
        RICH: {
            "inputs": {"gas": 2},
            "outputs": {"isle": 1},
            "capacity": 1,
            "unit_size": 1,
            "commitment": {"online_inputs": {"gas": 0.25}, "fast_start": True},
        }
    },
    "lines": {"cable": {"from": "coast", "to": "isle", "capacity": 9, "loss": 0.1}},
    "resilience": {
        "events": {
            PLOTLY: {"rate": 2, "start": 4, "duration": 4, "availability": {"cable": 0}},
            "blip": {"rate": 1, "duration": 2, "periods": ["cold"], "availability": {"cable": 0}},
        }
    },
}


@cache
def solved(method):
    """Tests must not change it."""
    return solve_case(dict(zip(METHODS, (VALLEY, WORKS, ISLE, SHOP), strict=True))[method])


def charts_of(page):
    text = re.search(r'id="charts">(.*?)</script>', page)[1]
    return {chart["title"]: chart for chart in json.loads(text)}


def rows_of(view):
    """Name to values, over the view's axes and then along the chart."""
    shape = [len(view["rows"]), *(len(labels) for _, labels in view["axes"]), len(view["x"])]
    values = np.frombuffer(zlib.decompress(base64.b64decode(view["values"])), "<f4").reshape(shape)
    return {row["name"]: own for row, own in zip(view["rows"], values, strict=True)}
