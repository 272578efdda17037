"""The parts of a summary that tell how the plan is run: mix, shedding, policies and more."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from rich.console import Group, RenderableType
from rich.text import Text

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.results.families import FAMILIES
from energyplan.views.figures import amount, counted, figure, percent
from energyplan.views.terminal.families import policy_tables
from energyplan.views.terminal.service import service_tables
from energyplan.views.text import plain, section
from energyplan.views.yearly_totals import scenario_costs, yearly, yearly_emissions

_MOST_ROWS = 8
_WITHIN_YEAR = ["scenario", "period", "step"]


def operation_tables(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    yield from _mix(result, case)
    yield from limit_tables(result, case)


def limit_tables(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    """Yields the tables of shedding, of policies and of the other limits that operation meets."""
    yield from _shedding(result, case)
    yield from service_tables(result, case)
    yield from policy_tables(result, case)
    if notes := list(_notes(result, case)):
        yield section("Operation", [], notes, "ll")


def _in_last_year(case: Case) -> str:
    return f"in {case.time.year.values[-1]}" if case.time.sizes["year"] > 1 else "a year"


def _mix(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    ports = case.processes
    table = pd.DataFrame(
        {
            "carrier": case.nodes.carrier.to_series()[ports.port_node.values].to_numpy(),
            "process": ports.port_process.values,
            "energy": yearly(result.port_flow.isel(year=[-1]), case).values.ravel(),
        }
    )
    noise = 1e-9 * table.energy.abs().max()
    # A converter that only moves a carrier between its nodes supplies none of it.
    table = table.groupby(["carrier", "process"], as_index=False).energy.sum()
    table = table[table.energy > noise]
    rows = []
    for carrier in dict.fromkeys(case.nodes.carrier.values):
        own = table[table.carrier == carrier].set_index("process")
        supply = own.energy.sort_values(ascending=False)
        if supply.empty:
            continue
        shares = supply / supply.sum()
        named = shares[shares >= 0.005].iloc[:5]
        mix = [f"{name} {share:.0%}" for name, share in named.items()]
        if len(named) < len(shares):
            rest = 1 - named.sum()
            label = (
                shares.index[-1]
                if len(shares) == len(named) + 1
                else f"{len(shares) - len(named)} others"
            )
            mix.append(f"{label} {rest:.0%}" if rest >= 0.005 else f"{label} <1%")
        rows.append([carrier, amount(supply.sum(), case.settings.energy_unit), ", ".join(mix)])
    if rows:
        yield section(f"Energy supplied {_in_last_year(case)}", [], rows, "lrl")


def _shedding(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    if not case.loads.sizes["load"]:
        return
    shed, settings = yearly(result.shed, case), case.settings
    demand = yearly(case.loads.demand.clip(min=0).broadcast_like(result.shed), case).transpose(
        *shed.dims
    )
    peaks = result.shed.max(["year", *_WITHIN_YEAR]).values
    shedding = np.flatnonzero(peaks > 1e-7 * max(float(case.loads.demand.max()), 1e-2))
    when = " in normal operation" if "emergency_shed" in result or "recovery_shed" in result else ""
    if not shedding.size:
        yield Group(Text(), plain(f"All demand is served{when}."))
        return
    rows = []
    for row in sorted(shedding, key=lambda each: -shed.values[each].max()):
        year = shed.values[row].argmax()
        worst = shed.values[row, year]
        cells = [
            amount(worst, settings.energy_unit),
            percent(worst / demand.values[row, year]),
            amount(peaks[row], settings.power_unit),
        ]
        rows.append(
            [shed["load"].values[row], *cells, shed.year.values[year] if shed.year.size > 1 else ""]
        )
    header = ["load", "a year", "of demand", "peak", ("worst year" if shed.year.size > 1 else "")]
    yield section(f"Demand not served{when}", header, rows[:_MOST_ROWS], "lrrrr")
    if len(rows) > _MOST_ROWS:
        yield plain(f"  and {counted(len(rows) - _MOST_ROWS, 'more load')}", "dim")


def _notes(result: xr.Dataset, case: Case) -> Iterator[tuple[str, str]]:
    time, settings, when = case.time, case.settings, _in_last_year(case)
    last = result.isel(year=[-1])
    if emitted := float(yearly_emissions(result, case)[-1]):
        yield "emissions", f"{amount(round(emitted, 9), '')} {when}"
    if case.processes.committed.any():
        starts = float(yearly(last.starts, case).sum() / time.step_hours)
        yield "unit starts", f"{figure(starts)} {when}"
    if "calendar_level" in result:
        levels = (
            last.calendar_level.max("calendar", skipna=False)
            - last.calendar_level.min("calendar", skipna=False)
        ).max(["year", "scenario"], skipna=False)
        swings = levels.to_series().dropna().sort_values(ascending=False)
        moved = [
            f"{name} {amount(swing, settings.energy_unit)}"
            for name, swing in swings.items()
            if swing > 1e-6
        ]
        yield "seasonal swing", listed(moved, 3) or "none"
    if case.lines.sizes["line"]:
        capacity = result.capacity.sel(asset=result.line.values).rename(asset="line")
        full = (result.flow_forward >= capacity * (1 - 1e-6)) | (
            (
                result.flow_backward
                >= capacity.where(case.lines.reverse > 0, 1) * case.lines.reverse * (1 - 1e-6)
            )
            & (case.lines.reverse > 0)
        )
        congested = (full & (capacity > 0)).any(["year", *_WITHIN_YEAR])
        yield "lines at their limit", listed(result.line.values[congested.values], 4) or "none"
    if "pressure" in result:
        low, high = (figure(float(each)) for each in (result.pressure.min(), result.pressure.max()))
        error = percent(round(float(result.gas_flow_error), 6))
        yield "gas pressures", f"{low} to {high}; flows within {error} of the exact equation"
    for family in FAMILIES:
        if family.shortfall and family.section.is_used(case.families):
            missing = result[family.shortfall].max(["year", *_WITHIN_YEAR]).to_series()
            short = [
                f"{name} up to {amount(each, settings.power_unit)} short"
                for name, each in missing.items()
                if each > 1e-6
            ]
            yield family.section.key, listed(short, 3) or "all met"
    if time.sizes["scenario"] > 1:
        costs = scenario_costs(result).to_series()
        ends = [
            f"{amount(costs[name], settings.currency)} ({name})"
            for name in (costs.idxmin(), costs.idxmax())
        ]
        yield "cost by scenario", " to ".join(ends)
