"""Random offers, and their best profit by trying every choice that the customers could make.

Each node has one source, with a cost by step and a yearly cost of capacity.
"""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

NODES = ("power", "heat", "hydrogen")
STEPS, HOURS = 2, 4380


def random_offer(seed):
    draw = np.random.default_rng(seed)

    def by_step(low, high):
        return draw.uniform(low, high, STEPS).round(2).tolist()

    def customer():
        nodes = draw.choice(NODES, draw.integers(2, 4), replace=False).tolist()
        return {
            "count": round(draw.uniform(0.5, 9), 1),
            "demand": {node: by_step(0, 2) for node in nodes},
            "outside_price": {node: by_step(40, 160) for node in nodes},
        }

    subsets = [list(each) for size in (1, 2, 3) for each in combinations(NODES, size)]
    invest = {"capex": 1e5, "lifetime": 1}
    return {
        "time": {"periods": {"day": HOURS}, "steps": STEPS},
        "carriers": {node: {} for node in NODES},
        "sources": {
            f"{node}_plant": {"node": node, "cost": by_step(20, 90), "invest": dict(invest)}
            for node in NODES
        },
        "pricing": {
            "customers": {f"group_{number}": customer() for number in range(2)},
            "bundles": {
                "_".join(subsets[each]): subsets[each] for each in draw.choice(7, 5, False)
            },
            "prices": {
                node: {"min": int(draw.integers(0, 50)), "max": int(draw.integers(80, 170))}
                for node in NODES
            },
            "bundle_discount": float(draw.choice([0, 0.05, 0.2])),
            "tariff": ("flat", "hourly")[seed % 2],
        },
    }


def best_profit(case):
    offer = case["pricing"]
    bundles, groups = offer["bundles"], list(offer["customers"].values())
    times = range(STEPS if offer["tariff"] == "hourly" else 1)
    prices = [(name, node, time) for name in bundles for node in bundles[name] for time in times]
    options = [
        option
        for size in range(len(bundles) + 1)
        for option in combinations(bundles, size)
        if len(held := [node for name in option for node in bundles[name]]) == len(set(held))
    ]

    def bill(group, option):
        """As coefficients of the prices, and what is paid outside."""
        terms, outside = np.zeros(len(prices)), 0.0
        for node, step in product(group["demand"], range(STEPS)):
            energy = HOURS * group["demand"][node][step]
            if holder := next((name for name in option if node in bundles[name]), None):
                terms[prices.index((holder, node, step % len(times)))] += energy
            else:
                outside += energy * group["outside_price"][node][step]
        return terms, outside

    unit = np.eye(len(prices))
    discounts = [
        (unit[i] - (1 - offer["bundle_discount"]) * unit[j], 0)
        for (i, large), (j, small) in product(enumerate(prices), repeat=2)
        if large[1:] == small[1:] and len(bundles[large[0]]) > len(bundles[small[0]])
    ]
    ranges = [tuple(offer["prices"][node].values()) for _, node, _ in prices]
    bills = [{option: bill(group, option) for option in options} for group in groups]
    best = -np.inf
    for chosen in product(options, repeat=len(groups)):
        rows = discounts + [
            (own[option][0] - terms, outside - own[option][1])
            for own, option in zip(bills, chosen, strict=True)
            for terms, outside in own.values()
        ]
        revenue = sum(
            group["count"] * own[option][0]
            for group, own, option in zip(groups, bills, chosen, strict=True)
        )
        found = linprog(-revenue, *zip(*rows, strict=True), bounds=ranges)
        if found.status == 0:
            best = max(best, -found.fun - cost_of_serving(case, chosen))
    return best


def cost_of_serving(case, chosen):
    offer, cost = case["pricing"], 0.0
    for source in case["sources"].values():
        node, load = source["node"], np.zeros(STEPS)
        for group, option in zip(offer["customers"].values(), chosen, strict=True):
            if any(node in offer["bundles"][name] for name in option):
                load += group["count"] * np.array(group["demand"].get(node, 0))
        cost += HOURS * load @ source["cost"] + source["invest"]["capex"] * load.max()
    return cost
