"""A result, with what all parts of its report need to know about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from energyplan.case.case import Case
from energyplan.views.methods import view_of
from energyplan.views.report.groups import asset_groups
from energyplan.views.result_facts import result_facts
from energyplan.views.yearly_totals import scenario_costs, shown_case

MOST_STEPS = 30_000  # over all years, scenarios and periods that the page holds step by step


@dataclass(frozen=True)
class Subject:
    result: xr.Dataset
    case: Case
    facts: dict[str, Any]  # what `show --json` prints
    assets: pd.DataFrame
    detailed: dict[str, np.ndarray]  # the positions of the years and scenarios held step by step

    @property
    def carriers(self) -> list[str]:
        """Those with demand come first."""
        of_node = self.case.nodes.carrier.to_series()
        demanded = set(self.case.loads.carrier.values)
        if self.case.pricing:
            demanded |= set(of_node[self.case.pricing.need_node.values])
        return sorted(dict.fromkeys(of_node), key=lambda carrier: carrier not in demanded)

    @property
    def is_grouped(self) -> bool:
        return bool((self.assets.group != self.assets.index).any())

    @property
    def has_few_years(self) -> bool:
        """Whether a chart by year fits half the page."""
        return self.result.sizes["year"] <= 6

    @property
    def basis(self) -> str:
        """What a yearly total is, as the end of a sentence."""
        expected = ", expected over the scenarios" if self.result.sizes["scenario"] > 1 else ""
        return view_of(self.case).totals_note or expected

    def by_hour(self, array: xr.DataArray) -> xr.DataArray:
        """The years and scenarios held in detail, with each step labelled by its first hour."""
        array = array.isel(self.detailed, missing_dims="ignore")
        hours = np.arange(array.sizes["step"]) * float(self.case.time.step_hours)
        return array.assign_coords(step=hours)

    @property
    def step_details(self) -> dict[str, float]:
        return {"stepHours": float(self.case.time.step_hours)}


def subject_of(result: xr.Dataset) -> Subject:
    case, facts = shown_case(result), result_facts(result)
    return Subject(
        result, case, facts, asset_groups(case, result.capacity), _detailed(result, facts)
    )


def summed_by(array: xr.DataArray, labels: Any) -> dict[Any, xr.DataArray]:
    """Sums over the first dimension, by a label for each of its places."""
    rows: dict[Any, list[int]] = {}
    for row, label in enumerate(labels):
        rows.setdefault(label, []).append(row)
    if not rows:
        return {}
    like = array.isel({array.dims[0]: 0}, drop=True)
    return {label: like.copy(data=array.values[own].sum(axis=0)) for label, own in rows.items()}


def _detailed(result: xr.Dataset, facts: dict[str, Any]) -> dict[str, np.ndarray]:
    """Scenarios give way before years. Those kept run from the cheapest to the dearest."""
    sizes = result.sizes
    room = max(1, MOST_STEPS // (sizes["period"] * sizes["step"] + sizes.get("moment", 0)))
    years = _spread(np.arange(sizes["year"]), room)
    ranked = np.argsort(scenario_costs(result).values, kind="stable")
    kept = {"year": years, "scenario": _spread(ranked, max(1, room // len(years)))}
    if worst := facts.get("worst_case"):
        for axis in kept:
            kept[axis] = np.append(kept[axis], result.indexes[axis].get_loc(worst[axis]))
    return {axis: np.unique(positions) for axis, positions in kept.items()}


def _spread(positions: np.ndarray, most: int) -> np.ndarray:
    count = min(most, len(positions))
    return positions[np.linspace(len(positions) - 1, 0, count).round().astype(int)]
