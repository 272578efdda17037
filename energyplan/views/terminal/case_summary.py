"""What a case holds, as `check` shows it."""

from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr
from rich.console import Group, RenderableType

from energyplan.case.case import Case
from energyplan.case.data.summary import FileSummary
from energyplan.case.families import FAMILIES
from energyplan.case.findings import listed
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.views.figures import amount, counted, figure
from energyplan.views.methods import view_of
from energyplan.views.terminal.pricing import offer_rows
from energyplan.views.text import plain, section


def describe_time(case: Case) -> str:
    time = case.time
    years, last = time.year.values, int(time.end_year)
    parts = []
    if last > 1:
        span = f"{years[0]} to {last}" if last > years[0] else str(last)
        parts.append(
            span if len(years) == 1 + last - years[0] else f"{span} ({len(years)} modelled)"
        )
    if time.sizes["scenario"] > 1:
        parts.append(counted(time.sizes["scenario"], "scenario"))
    steps = f"{counted(time.sizes['step'], 'step')} of {float(time.step_hours):g} h"
    if time.sizes["period"] > 1:
        kind = "clustered period" if case.settings.clustered else "period"
        steps = f"{counted(time.sizes['period'], kind)} of {steps}"
    return ", ".join([*parts, steps])


def case_facts(case: Case) -> dict[str, Any]:
    time = case.time
    counts = {"nodes": case.nodes.sizes["node"], "loads": case.loads.sizes["load"]}
    counts |= {name: int((case.assets.section == name).sum()) for name in ASSET_SECTIONS}
    counts |= {each.key: len(each.entries(case.families)) for each in FAMILIES if each.dim}
    return {
        "status": "valid",
        "name": case.settings.name,
        "method": case.settings.method,
        "years": time.year.values.tolist(),
        "scenarios": time.probability.to_series().to_dict(),
        "periods": time.weight.to_series().to_dict(),
        "steps": time.sizes["step"],
        "counts": counts,
        "files": [asdict(each) for each in case.files],
        "warnings": list(case.warnings),
    }


def case_summary(case: Case) -> RenderableType:
    settings, assets = case.settings, case.assets
    rows: list[tuple[str, str]] = [("method", settings.method), ("time", describe_time(case))]
    names = {"nodes": case.nodes.node.values, "loads": case.loads["load"].values}
    names |= {name: assets.asset.values[assets.section == name] for name in ASSET_SECTIONS}
    names |= {each.key: np.array(each.entries(case.families)) for each in FAMILIES}
    growing = assets.can_invest | assets.asset.isin(case.energy.reservoir[case.energy.can_invest])
    names["may be built"] = assets.asset.values[growing]
    names["may be retired"] = assets.asset.values[assets.can_retire]
    rows += [(kind, listed(found, 6)) for kind, found in names.items() if len(found)]
    if case.priority:
        factors = (f"{kind} × {float(factor):g}" for kind, factor in case.priority.items())
        rows.append(("priority prices", ", ".join(factors)))
    if case.pricing:
        rows += offer_rows(case)
    parts = [plain(f"{settings.name}: valid", "bold green"), section("Case", [], rows, "ll")]
    parts += [section(each.file, [], _file_rows(each), "ll") for each in case.files]
    parts += view_of(case).case_tables(case)
    if case.loads.sizes["load"]:
        title = "Demand" + (
            f" in {case.time.year.values[0]}" if case.time.sizes["year"] > 1 else ""
        )
        parts.append(_demands(title, case.loads.demand, case.loads.carrier.values, case))
    if table := case.pricing:
        demand = table.demand * table.members.sel(customer=table.need_customer)
        carriers = case.nodes.carrier.sel(node=table.need_node).values
        parts.append(_demands("Demand of the customers, if all buy", demand, carriers, case))
    return Group(*parts)


def _file_rows(file: FileSummary) -> list[tuple[str, str]]:
    step = f" of {file.step_hours:g} h" if file.step_hours else ""
    span = f", from {file.start} to {file.end}" if file.start else ""
    unused = [f"unused columns: {listed(file.unused_columns, 5)}"] if file.unused_columns else []
    rows = {
        "time from": ", ".join(file.time_columns),
        "rows": f"{file.rows:,}{step}{span}",
        "read as": "; ".join(file.notes),
        "series": listed(file.series, 6) or "none is used",
        "left out": "; ".join([*file.left_out, *unused]),
    }
    return [row for row in rows.items() if row[1]]


def _demands(title: str, demand: xr.DataArray, carriers: np.ndarray, case: Case) -> RenderableType:
    """Tabulates the demand by carrier. `carriers` are those of the demand's first dimension."""
    time, settings, rows = case.time, case.settings, []
    hours = time.probability * time.weight * time.step_hours * xr.ones_like(time.step)
    demand = demand.isel(year=0, missing_dims="ignore")
    for carrier in dict.fromkeys(carriers):
        summed = demand[carriers == carrier].sum(demand.dims[:1])
        energy, peak = float((summed * hours).sum()), float(summed.max())
        factor = energy / (peak * float(hours.sum())) if peak > 0 else np.nan
        rows.append(
            [
                carrier,
                amount(energy, settings.energy_unit),
                amount(peak, settings.power_unit),
                figure(factor, 2),
            ]
        )
    return section(title, ["carrier", "a year", "peak", "load factor"], rows, "lrrr")
