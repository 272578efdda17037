"""Lists the regression cases, and what is known of each independently of energyplan."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import metro_tables
import numpy as np
import xarray as xr

ROOT = Path(__file__).resolve().parent.parent

Check = Callable[[xr.Dataset], Iterator[str]]


@dataclass(frozen=True)
class Reference:
    file: str
    checks: Sequence[Check] = ()

    @property
    def path(self) -> Path:
        return ROOT / "cases" / self.file

    def faults(self, result: xr.Dataset) -> Iterator[str]:
        for check in self.checks:
            yield from check(result)


@dataclass(frozen=True)
class Published:
    objective: float
    built: dict[str, float]

    def __call__(self, result: xr.Dataset) -> Iterator[str]:
        if not abs(float(result.objective) - self.objective) <= 5e-4:
            yield f"the published optimum is {self.objective}"
        added = result.built.sum("year").to_series().round(6)
        if (built := added[added > 0].to_dict()) != self.built:
            yield f"builds {built}, but the published plan is {self.built}"


@dataclass(frozen=True)
class OptimumBetween:
    """Checks a result against the range that a separately written model has proven."""

    low: float
    high: float

    def __call__(self, result: xr.Dataset) -> Iterator[str]:
        if float(result.objective) < self.low or float(result.lower_bound) > self.high:
            yield f"a separate model puts the optimum between {self.low} and {self.high}"


def commitment_is_integer(result: xr.Dataset) -> Iterator[str]:
    if (result.online % 1).any():
        yield "runs a fraction of a unit"


def italy_meets_its_policies(result: xr.Dataset) -> Iterator[str]:
    if not result.decomposed:
        yield "was not decomposed"
    coal = [name for name in result.asset.values if name.startswith("COAL")]
    if float(result.capacity.sel(asset=coal).max()) > 1e-6:
        yield "keeps coal"
    if (result.policy_value.sel(policy="co2_cap", year=2033) > 47e6 * (1 + 1e-6)).any():
        yield "emits more in 2033 than 50 Mt less 1 Mt a year from 2030"


def metro_is_hardened_to_its_target(result: xr.Dataset) -> Iterator[str]:
    if (result.mean_index.values < np.array([0.97, 0.98]) - 1e-5).any():
        yield "misses its target index of 0.97 and 0.98"
    if not result.hardening.any():
        yield "hardens nothing"


def metro_tables_are_in_the_readme(result: xr.Dataset) -> Iterator[str]:
    readme = (ROOT / "cases" / "metro" / "README.md").read_text(encoding="utf-8")
    for rows in (metro_tables.plan_rows, metro_tables.cost_rows, metro_tables.event_rows):
        if (header := metro_tables.markdown(rows([result, result])).splitlines()[0]) not in readme:
            yield f"its README has no table headed {header}"


# The longest come first, so that no core waits at the end.
CASES = {
    "community": Reference("community/community.yaml", [OptimumBetween(-145_420, -145_271)]),
    "italy-small": Reference(
        "italy/italy-small.yaml", [commitment_is_integer, italy_meets_its_policies]
    ),
    "metro-small": Reference(
        "metro/metro-small.yaml",
        [commitment_is_integer, metro_is_hardened_to_its_target, metro_tables_are_in_the_readme],
    ),
    "park": Reference("park/park.yaml", [OptimumBetween(3_266.247e6, 3_266.249e6)]),
    "hub-no-gas": Reference("hub/hub-no-gas.yaml"),
    "hub": Reference("hub/hub.yaml"),
    "campus": Reference("campus/campus.yaml"),
    "ieee24": Reference(
        "ieee24/ieee24.yaml",
        [Published(152, {"l6_10": 175, "l7_8": 350, "l10_12": 400, "l14_16": 500})],
    ),
    "garver": Reference("garver/garver.yaml", [Published(110, {"l3_5": 100, "l4_6": 300})]),
    "belgium-gas": Reference("belgium-gas/belgium-gas.yaml", [Published(91.056, {})]),
}
