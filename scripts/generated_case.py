"""Writes a made-up case of any number of nodes and steps. The same seed gives the same files.

The nodes form a square mesh of DC lines. Each has a load, thermal units with commitment, wind
that may be built, and a battery.
"""

import argparse
import csv
import math
import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import cycle, islice
from pathlib import Path
from zoneinfo import ZoneInfo

import yaml

_REGIONS = 8  # each has a load shape and a wind shape of its own
_PRICE_SPREAD = 0.15  # of an outside price, either way
_CASE = """\
name: generated, {nodes} nodes and {steps} steps
discount_rate: 0.05
time: {{periods: {{span: {weight!r}}}, steps: {steps}}}
data: [profiles.csv]
carriers:
  power: {{shed_cost: 5000}}
templates:
  thermal:
    unit_size: 50
    emissions: 0.4
    commitment: {{min_load: 0.4, min_up: 3, min_down: 2, start_cost: 2000}}
  wind:
    max_capacity: 400
    invest: {{capex: 1.4e6, lifetime: 25}}
  battery: {{hours: 4, charge_efficiency: 0.9}}
nodes: nodes.csv
loads: loads.csv
sources: [thermal.csv, wind.csv]
storages: storages.csv
lines: lines.csv
"""

Row = dict[str, object]


def write_case(folder: Path, nodes: int, steps: int, seed: int = 1) -> Path:
    """Writes the case's files, and returns the path of the case file."""
    if nodes < 2 or steps < 1:
        raise ValueError("a generated case needs at least 2 nodes and 1 step")
    generator, each = random.Random(seed), range(nodes)

    def between(low: float, high: float) -> float:
        return round(generator.uniform(low, high), 3)

    def at_nodes(kind: str, rows: list[Row]) -> list[Row]:
        return [{"name": f"{kind}{n}", "node": f"n{n}", **row} for n, row in enumerate(rows)]

    shapes = [n * _REGIONS // nodes for n in each]
    tables: dict[str, list[Row]] = {
        "nodes": [{"name": f"n{n}", "carrier": "power"} for n in each],
        "loads": at_nodes(
            "load", [{"demand": f"{between(60, 160)} * load_{shape}"} for shape in shapes]
        ),
        "thermal": at_nodes(
            "thermal",
            [
                {
                    "template": "thermal",
                    "capacity": 50 * generator.randint(2, 4),
                    "cost": between(40, 110),
                }
                for _ in each
            ],
        ),
        "wind": at_nodes(
            "wind",
            [
                {"template": "wind", "availability": f"{between(0.7, 1)} * wind_{shape}"}
                for shape in shapes
            ],
        ),
        "storages": at_nodes(
            "battery", [{"template": "battery", "capacity": between(10, 40)} for _ in each]
        ),
        "lines": [
            {
                "name": f"line{tail}_{head}",
                "from": f"n{tail}",
                "to": f"n{head}",
                "capacity": between(50, 150),
                "reactance": between(0.05, 0.3),
            }
            for tail, head in _mesh(nodes)
        ],
        "profiles": list(_profiles(steps, generator)),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
    path = folder / "case.yaml"
    path.write_text(_CASE.format(nodes=nodes, steps=steps, weight=8760 / steps), encoding="utf-8")
    return path


def write_meter(folder: Path, years: int) -> Path:
    """Writes quarter hours as a German meter gives them: in local time, with decimal commas."""
    folder.mkdir(parents=True, exist_ok=True)
    draw, start, zone = (
        random.Random(1),
        datetime(2013, 12, 31, 23, tzinfo=UTC),
        ZoneInfo("Europe/Berlin"),
    )
    with (folder / "meter.csv").open("w", encoding="utf-8") as file:
        file.write("Zeit;Last;Preis\n")
        for quarter in range(round(365.25 * years) * 96):
            time = (start + timedelta(minutes=15 * quarter)).astimezone(zone)
            numbers = f"{draw.uniform(0, 3000):.2f};{draw.random():.4f}".replace(".", ",")
            file.write(f"{time:%d.%m.%Y %H:%M};{numbers}\n")
    case = {
        "data": "meter.csv",
        "carriers": {"power": {}},
        "loads": {"site": {"node": "power", "demand": "Last"}},
        "sources": {"grid": {"node": "power", "cost": "Preis"}},
    }
    (folder / "case.yaml").write_text(yaml.safe_dump(case), "utf-8")
    return folder / "case.yaml"


def write_groups(case: Path, count: int, path: Path, seed: int = 0) -> Path:
    """Writes a variant of a pricing case with `count` customer groups of random outside prices."""
    kinds = yaml.safe_load(case.read_text(encoding="utf-8"))["pricing"]["customers"]
    generator, customers = random.Random(seed), dict.fromkeys(kinds)
    for number, (name, kind) in enumerate(islice(cycle(kinds.items()), count)):
        customers[f"{name}_{number}"] = {
            "count": kind["count"] * len(kinds) / count,
            "demand": kind["demand"],
            "outside_price": {
                node: round(price * generator.uniform(1 - _PRICE_SPREAD, 1 + _PRICE_SPREAD), 4)
                for node, price in kind["outside_price"].items()
            },
        }
    changes = {"extends": str(case), "pricing": {"customers": customers}}
    path.write_text(yaml.safe_dump(changes, sort_keys=False), encoding="utf-8")
    return path


def _mesh(nodes: int) -> Iterator[tuple[int, int]]:
    width = math.ceil(math.sqrt(nodes))
    for node in range(nodes):
        if (node + 1) % width and node + 1 < nodes:
            yield node, node + 1
        if node + width < nodes:
            yield node, node + width


def _profiles(steps: int, generator: random.Random) -> Iterator[Row]:
    """Yields loads with a daily cycle, and wind from an autoregressive process."""
    weather = [generator.gauss(0, 1) for _ in range(_REGIONS)]
    for step in range(steps):
        row: Row = {"step": step + 1}
        daily = 0.75 - 0.2 * math.cos(2 * math.pi * (step - 3) / 24)
        for region in range(_REGIONS):
            weather[region] = 0.95 * weather[region] + generator.gauss(0, 0.3)
            row[f"load_{region}"] = round(daily + generator.uniform(-0.05, 0.05), 4)
            row[f"wind_{region}"] = round(0.01 + 0.98 / (1 + math.exp(0.7 - weather[region])), 4)
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--nodes", type=int, default=9)
    parser.add_argument("--steps", type=int, default=24)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    try:
        print(write_case(given.folder, given.nodes, given.steps, given.seed))
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
