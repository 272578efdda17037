"""The indices R and R1, and each load split into critical, other served and shed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from rich.console import RenderableType

from energyplan.case.case import Case
from energyplan.views.figures import counted, scale_for
from energyplan.views.text import plain, section

_PARTS = {"critical": "served_critical", "other_served": "served_other", "shed": "unserved"}
_MOST_ROWS = 8
_NOISE = 1e-9  # of a share


def service_facts(result: xr.Dataset, case: Case, prefix: str = "") -> dict[str, Any]:
    """Lists run over the years."""
    split = _split(result, case, prefix)
    facts = {
        "r": result[f"{prefix}index_r"].values.tolist(),
        "r1": result[f"{prefix}index_r1"].values.tolist(),
        "loads": {
            str(name): dict(zip(_PARTS, own.tolist(), strict=True))
            for name, own in zip(result["load"].values, split, strict=True)
        },
    }
    if not prefix and "emergency_index_r" in result:
        facts["emergency"] = service_facts(result, case, "emergency_")
    return facts


def service_tables(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    """Yields a table for each dispatch that sheds or has critical loads."""
    normal = (
        " in normal operation" if "emergency_shed" in result or "recovery_shed" in result else ""
    )
    for prefix, during in (("", normal), ("emergency_", " in the emergency")):
        if f"{prefix}index_r" in result and (
            case.loads.critical.any() or (result[f"{prefix}index_r"] < 1 - _NOISE).any()
        ):
            yield from _table(result, case, prefix, during)


def _split(result: xr.Dataset, case: Case, prefix: str) -> np.ndarray:
    """Returns the energy by load, part and year."""
    means = [
        (result[prefix + name] * case.time.probability).sum("scenario") for name in _PARTS.values()
    ]
    return np.stack([each.transpose("load", "year").values for each in means], axis=1)


def _table(result: xr.Dataset, case: Case, prefix: str, during: str) -> Iterator[RenderableType]:
    """Yields the table for the last of the years that serve least."""
    served, critical = result[f"{prefix}index_r"].values, result[f"{prefix}index_r1"].values
    year = np.flatnonzero(served <= served.min() + _NOISE)[-1]
    split = _split(result, case, prefix)[..., year]
    split = np.where(split > _NOISE * split.sum(axis=1, keepdims=True), split, 0)
    total = split.sum(axis=0)
    scale = scale_for(total, case.settings.energy_unit)
    order = np.lexsort((-split[:, 0], -split[:, 2]))
    groups = [(result["load"].values[row], split[row]) for row in order[:_MOST_ROWS]]
    if (rest := order[_MOST_ROWS:]).size:
        groups.append((counted(rest.size, "more load"), split[rest].sum(axis=0)))
    groups += [("total", total)] if len(order) > 1 else []
    when = f"in {result.year.values[year]}" if len(served) > 1 else "a year"
    yield section(
        f"Loads by priority{during} ({scale.unit} {when})",
        ["load", "critical", "other served", "shed"],
        [[name, *map(scale, energy)] for name, energy in groups],
        "lrrr",
        last_bold=len(order) > 1,
    )
    # Any shedding must show, so R is not rounded up to all.
    r = min(served[year], 0.9999) if served[year] < 1 - _NOISE else 1
    yield plain(f"  R = {r:.2%} of the demand is served; R1 = {critical[year]:.2%} is critical.")
