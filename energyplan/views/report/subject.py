"""A result, with what all parts of its report need to know about it.

The assets of a large case are sorted into technologies, so that a legend stays short.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from energyplan.case.case import Case
from energyplan.views.methods import view_of
from energyplan.views.result_facts import result_facts
from energyplan.views.yearly_totals import scenario_costs, shown_case

MOST_STEPS = 30_000  # over all years, scenarios and periods that the page holds step by step
_MOST_UNGROUPED = 16
_MOST_TECHNOLOGIES = 14  # of one carrier
_WORDS = re.compile(r"[_\s-]+")


@dataclass(frozen=True)
class Subject:
    result: xr.Dataset
    case: Case
    facts: dict[str, Any]  # what `show --json` prints
    assets: pd.DataFrame
    detailed: dict[str, np.ndarray]  # the positions of the years and scenarios held step by step

    @property
    def carriers(self) -> list[str]:
        """Lists the carriers, first those with demand."""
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
        """Tells whether a chart by year fits half the page."""
        return self.result.sizes["year"] <= 6

    @property
    def basis(self) -> str:
        """Returns what a yearly total is, as the end of a sentence."""
        expected = ", expected over the scenarios" if self.result.sizes["scenario"] > 1 else ""
        return view_of(self.case).totals_note or expected

    def by_hour(self, array: xr.DataArray) -> xr.DataArray:
        """Keeps the years and scenarios held in detail, and labels steps by their first hour."""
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


def asset_groups(case: Case, capacity: xr.DataArray) -> pd.DataFrame:
    """Returns each asset's `section`, `carrier` and `group`.

    No group spans sections or carriers.
    """
    table = pd.DataFrame({"section": case.assets.section.to_series(), "carrier": _carriers(case)})
    table = table.loc[case.assets.asset.values].assign(group=case.assets.asset.values)
    plants = table[table.section != "lines"]
    if (capacity.sel(asset=plants.index.to_numpy()) > 0).any("year").sum() <= _MOST_UNGROUPED:
        return table
    members = defaultdict(list)
    for name, technology in _technologies(plants, case).items():
        members[technology, plants.section[name], plants.carrier[name]].append(name)
    groups = {key: names for key, names in members.items() if len(names) > 1}
    if len(members) < 2:
        return table
    grouped = {name for names in groups.values() for name in names}
    taken, uses = set(table.index) - grouped, Counter(key[0] for key in groups)
    for (technology, section, carrier), names in groups.items():
        label = technology
        if uses[technology] > 1 or label in taken:
            rivals = {key[1] for key in groups if key[0] == technology}
            label += f" ({section if len(rivals) == uses[technology] else carrier})"
        while label in taken:
            label += "′"
        taken.add(label)
        table.loc[names, "group"] = label
    return table


def _carriers(case: Case) -> pd.Series:
    """Returns the carrier of each asset.

    That of a converter is the output on which it is rated, or else its first.
    """
    ports = case.processes
    coefficient = ports.port_coefficient
    rated = (coefficient == 1).all([dim for dim in coefficient.dims if dim != "port"])
    ranks = pd.Series(-2 * (ports.port_sign.values > 0) - 1 * rated.values)
    order = ranks.sort_values(kind="stable").index
    nodes = pd.Series(ports.port_node.values[order], ports.port_process.values[order])
    homes = (
        nodes[~nodes.index.duplicated()],
        *(each.to_series() for each in (case.storages.node, case.lines.from_node)),
    )
    carrier_of = case.nodes.carrier.to_series().to_dict()
    return pd.Series({name: carrier_of[node] for each in homes for name, node in each.items()})


def _technologies(plants: pd.DataFrame, case: Case) -> dict[str, str]:
    """Strips numbers and places from the names. Where that leaves too many, tags merge them."""
    places = {_WORDS.split(x)[-1] for x in (*case.nodes.node.values, *case.assets.zone.values)}
    places -= set(case.nodes.carrier.values)
    given = case.assets.tags.to_series()
    technologies: dict[str, str] = {}
    for _, own in plants.groupby("carrier", sort=False):
        families = defaultdict(list)
        for name, section in own.section.items():
            families[_stem(name, places), section].append(name)
        tags = {
            family: set.intersection(*(set(given[name].split("\n")) for name in names)) - {""}
            for family, names in families.items()
        }
        labels = _merged(tags)
        technologies |= {name: labels[key] for key, names in families.items() for name in names}
    return technologies


def _merged(tags: dict[tuple[str, str], set[str]]) -> dict[tuple[str, str], str]:
    """Labels each family of stem and section. The tag that merges most goes first."""
    labels, left = {family: family[0] for family in tags}, dict(tags)
    while len({(label, section) for (_, section), label in labels.items()}) > _MOST_TECHNOLOGIES:
        uses = Counter((tag, section) for (_, section), own in left.items() for tag in sorted(own))
        if max(uses.values(), default=0) < 2:
            break
        (tag, section), _ = uses.most_common(1)[0]
        for family in [key for key, own in left.items() if tag in own and key[1] == section]:
            labels[family] = tag
            del left[family]
    return labels


def _stem(name: str, places: set[str]) -> str:
    words = _WORDS.split(name)
    kept = [word for word in words if word not in places] or words
    return "_".join(filter(None, (word.rstrip("0123456789") for word in kept))) or name
