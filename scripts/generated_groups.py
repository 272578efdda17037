"""A pricing case whose customers are split into more groups, each with its own rivals' prices."""

import random
from itertools import cycle, islice
from pathlib import Path

import yaml

_SPREAD = 0.15  # of an outside price, either way


def write_groups(case: Path, count: int, path: Path, seed: int = 0) -> Path:
    kinds = yaml.safe_load(case.read_text(encoding="utf-8"))["pricing"]["customers"]
    draw, customers = random.Random(seed), dict.fromkeys(kinds)
    for number, (name, kind) in enumerate(islice(cycle(kinds.items()), count)):
        customers[f"{name}_{number}"] = {
            "count": kind["count"] * len(kinds) / count,
            "demand": kind["demand"],
            "outside_price": {
                node: round(price * draw.uniform(1 - _SPREAD, 1 + _SPREAD), 4)
                for node, price in kind["outside_price"].items()
            },
        }
    changes = {"extends": str(case), "pricing": {"customers": customers}}
    path.write_text(yaml.safe_dump(changes, sort_keys=False), encoding="utf-8")
    return path
