"""The section `robust`: its keys, and the table of the uncertainty set, with times in steps."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field, TypeAdapter, WrapValidator

from energyplan.case.case import Case
from energyplan.case.entries import Document
from energyplan.case.field_types import Amount, Keys, Name, Positive, Share, Whole, Words, key
from energyplan.case.findings import Place, listed
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.case.io.tree import Null
from energyplan.case.sections.family import Context
from energyplan.case.selection import Selector

_ROUNDING = 1e-9  # of a step, so that 0.3 hours are three steps of 0.1


def _or_by_word(number: Any) -> WrapValidator:
    """Judges a value by the form it has, where a union would report a fault for each form."""
    one, by_word = TypeAdapter(number), TypeAdapter(dict[Name, number])
    return WrapValidator(
        lambda value, _: (by_word if isinstance(value, dict) else one).validate_python(value)
    )


def _one_or_more(value: Any) -> Any:
    if not isinstance(value, dict | list):
        raise ValueError("must be a map of keys and values, or a list of such maps")
    return [value] if isinstance(value, dict) else value


Duration = Annotated[Positive | dict[Name, Positive], _or_by_word(Positive)]
Interval = Annotated[Amount | dict[Name, Amount], _or_by_word(Amount)]


class Outages(Keys):
    """Failures that may begin in any step. Each unit of an asset with `unit_size` fails alone."""

    of: Words | None = key("The assets that may fail. Without it, all.")
    simultaneous: Whole = key("The most components that are out in one step.", 1)
    duration: Duration | None = key(
        "The hours that an outage lasts. It may also map selection words to hours, and the first"
        " match then counts. Without it, an outage lasts the whole period."
    )
    interval: Interval | None = key(
        "The least hours between the starts of two outages of one component, written as"
        " `duration` is. Without it, each component fails at most once in a period."
    )
    weight: Amount = key(
        "How often the worst outage is assumed to happen. At 1 its shedding is paid for every"
        " time that the period comes, and at 0.01 one time in a hundred.",
        1,
    )


class Deviation(Keys):
    """Demands or availabilities that may be higher or lower than given, step by step."""

    of: Words | None = key("The loads and sources that may deviate. Without it, all.")
    share: Share = key(
        "The size of a deviation. In each step the given value is multiplied by 1, 1 + share or"
        " 1 − share.",
        ...,
    )
    budget: Amount | None = key(
        "The most hours of a period in which each load or source deviates. Without it, all hours."
    )
    simultaneous: Whole | None = key(
        "The most loads and sources that deviate in one step. Without it, all."
    )


Deviations = Annotated[list[Deviation], Field(min_length=1), BeforeValidator(_one_or_more)]


class Robust(Keys):
    """What the method `robust` plans against, besides the scenarios."""

    outages: Outages | None = key("Failures of assets. Without it, nothing fails.")
    deviations: Deviations | None = key(
        "Demands and availabilities that may deviate, as one map or a list of maps. Without it,"
        " nothing deviates."
    )


def with_uncertainty_set(context: Context, case: Case) -> Case:
    document, selector = context.document, context.selector
    spec, place = document.spec.robust or Robust(), document.root["robust"]
    for field in Robust.names():
        node = place[field].node
        if isinstance(node, Null) and node.blank:
            place[field].warn("has no value, so it counts as not given")
    outages = _outages(document, case, selector)
    deviations = _deviations(spec.deviations or [], place["deviations"], case, selector)
    table = xr.Dataset(
        outages | deviations,
        coords={
            "asset": case.assets.asset.values,
            "load": case.loads["load"].values,
            "process": case.processes.process.values,
            "deviation": np.arange(len(spec.deviations or [])),
        },
    )
    return replace(case, robust=table)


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
    """Returns the hours of each asset, which are infinite where nothing is given."""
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
