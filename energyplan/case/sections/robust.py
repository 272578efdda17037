"""The table of the uncertainty set: what may fail or deviate, with all times in steps."""

from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import Place, listed
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.case.io.tree import Null
from energyplan.case.sections.robust_schema import Deviation, Outages, Robust
from energyplan.case.selection import Selector
from energyplan.case.validation import Document

_ROUNDING = 1e-9  # of a step, so that 0.3 hours are three steps of 0.1


def robust_table(document: Document, case: Case, selector: Selector) -> xr.Dataset:
    spec, place = document.spec.robust or Robust(), document.root["robust"]
    for key in Robust.names():
        node = place[key].node
        if isinstance(node, Null) and node.blank:
            place[key].warn("has no value, so it counts as not given")
    outages = _outages(document, case, selector)
    deviations = _deviations(spec.deviations or [], place["deviations"], case, selector)
    return xr.Dataset(
        outages | deviations,
        coords={
            "asset": case.assets.asset.values,
            "load": case.loads["load"].values,
            "process": case.processes.process.values,
            "deviation": np.arange(len(spec.deviations or [])),
        },
    )


def _outages(document: Document, case: Case, selector: Selector) -> dict[str, Any]:
    given = document.spec.robust and document.spec.robust.outages
    spec, place = given or Outages(), document.root.at("robust.outages")
    fails = np.zeros(len(selector.names), bool)
    if given:
        fails = _selected(spec.of, place, selector, selector.in_sections(*ASSET_SECTIONS), "asset")
    if given and document.is_intact("robust", "outages"):
        _check_units_are_counted(document, case.assets, fails[: selector.assets])

    def in_steps(key: str) -> np.ndarray:
        hours = _hours_by_asset(getattr(spec, key), place[key], selector, fails)
        steps = np.ceil(hours / float(case.time.step_hours) - _ROUNDING)
        return steps.clip(1, case.time.sizes["step"]).astype(int)

    duration = in_steps("duration")
    return {
        "fails": ("asset", fails[: selector.assets]),
        "outage_steps": ("asset", duration),
        "outage_spacing": ("asset", np.maximum(in_steps("interval"), duration)),
        "simultaneous": spec.simultaneous,
        "weight": float(spec.weight),
    }


def _selected(
    words: list[str] | None, place: Place, selector: Selector, applies: np.ndarray, what: str
) -> np.ndarray:
    chosen = selector.select(words, place["of"], applies, what)
    if not words:
        selector.require_any(chosen, place["of"], f"selects no {what}")
    return chosen


def _check_units_are_counted(document: Document, assets: xr.Dataset, fails: np.ndarray) -> None:
    endless = fails & (assets.unit_size.values > 0) & np.isinf(assets.most.values).any(axis=1)
    sections, names = assets.section.values[endless], assets.asset.values[endless]
    for section, name in zip(sections, names, strict=True):
        if document.is_intact(section, name):
            document.root[section][name]["unit_size"].error(
                "its units fail one by one under robust.outages, so their number needs a bound:"
                f" give {name} a max_capacity"
            )


def _hours_by_asset(
    given: float | dict[str, float] | None, place: Place, selector: Selector, fails: np.ndarray
) -> np.ndarray:
    """Infinite where nothing is given."""
    hours = np.full(len(fails), np.inf)
    if isinstance(given, dict):
        for word, value in given.items():
            if not fails.any():  # which is reported already
                break
            matched = selector.matching(word, place[word], fails, "asset of robust.outages.of")
            first = matched & np.isinf(hours)
            if matched.any() and not first.any():
                place[word].warn("has no effect, since earlier words match all that it does")
            hours[first] = value
    elif given is not None:
        hours[fails] = given
    return hours[: selector.assets]


def _deviations(
    specs: list[Deviation], place: Place, case: Case, selector: Selector
) -> dict[str, Any]:
    entries, applies = len(selector.names), selector.in_sections("loads", "sources")
    share, steps, group = np.zeros(entries), np.zeros(entries, int), np.full(entries, -1)
    unlimited = selector.of_assets(np.isinf(case.assets.existing.values).all(axis=1))
    simultaneous = np.zeros(len(specs), int)
    for position, spec in enumerate(specs):
        own = place[position]
        chosen = _selected(spec.of, own, selector, applies, "load or source")
        if (taken := chosen & (group >= 0)).any():
            own["of"].error(
                f"selects {listed(selector.names[taken])}, as an earlier map does;"
                " a load or source can be in only one"
            )
        if spec.of and spec.share < 1 and (chosen & unlimited).any():
            names = listed(selector.names[chosen & unlimited])
            own["of"].warn(f"includes {names}, whose capacity stays unlimited when it deviates")
        share[chosen], group[chosen] = spec.share, position
        steps[chosen] = _budget_steps(spec, own["budget"], case.time)
        size = int(chosen.sum())
        simultaneous[position] = size if spec.simultaneous is None else min(size, spec.simultaneous)
    rows = {
        "load": np.arange(selector.assets, entries),
        "process": case.assets.indexes["asset"].get_indexer(case.processes.process.values),
    }
    fields = {"share": share, "steps": steps, "group": group}
    return {
        f"{dim}_{name}": (dim, values[own_rows])
        for dim, own_rows in rows.items()
        for name, values in fields.items()
    } | {"group_simultaneous": ("deviation", simultaneous)}


def _budget_steps(spec: Deviation, place: Place, time: xr.Dataset) -> int:
    step_hours, steps = float(time.step_hours), time.sizes["step"]
    if spec.budget is None:
        return steps
    allowed = int(min(spec.budget / step_hours + _ROUNDING, steps))
    if not allowed:
        place.warn(f"is less than one step of {step_hours:g} h, so nothing deviates")
    return allowed
