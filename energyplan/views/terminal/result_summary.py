"""A result at a glance, in 80 columns."""

import json
from collections.abc import Iterator

import numpy as np
import xarray as xr
from rich.console import Group, RenderableType
from rich.text import Text

from energyplan.case.case import Case
from energyplan.case.methods import method_of
from energyplan.results.layout import ASSUMES
from energyplan.views.figures import amount, counted, figure, percent, scale_for
from energyplan.views.methods import view_of
from energyplan.views.terminal.case_summary import describe_time
from energyplan.views.terminal.families import priority_table
from energyplan.views.terminal.operation_tables import operation_tables
from energyplan.views.terminal.resilience import hardening_table
from energyplan.views.text import plain, section
from energyplan.views.yearly_totals import shown_case

_MOST_PLAN_ROWS = 40
_STOPS = {
    "time_limit": "Stopped at the time limit",
    "interrupt": "Interrupted",
    "stall": "Stopped, since the bounds no longer move",
}


def result_summary(result: xr.Dataset) -> RenderableType:
    case = shown_case(result)
    return Group(
        plain(case.settings.name, "bold"),
        plain(describe_run(result, case), "dim"),
        plain(verdict(result, case), "bold green" if result.status == "optimal" else "bold yellow"),
        plan_table(result, case),
        *hardening_tables(result, case),
        cost_table(result, case),
        *([priority_table(result, case)] if case.priority else []),
        *view_of(case).result_tables(result, case),
        *operation_tables(result, case),
    )


def hardening_tables(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    if method_of(case).values_hardening and case.assets.can_harden.any():
        yield hardening_table(result, case)


def describe_run(result: xr.Dataset, case: Case) -> str:
    in_rounds = result.decomposed or view_of(case).always_in_rounds
    how = result.method + (f" in {counted(int(result.iterations), 'round')}" if in_rounds else "")
    if result.scenario.values.tolist() == ["mean"]:
        how += " on the mean of the scenarios"
    return f"{how}; {describe_time(case)}; {figure(float(result.seconds), 2)} s"


def verdict(result: xr.Dataset, case: Case) -> str:
    currency, gap = case.settings.currency, float(result.gap)
    best = "the best dispatch of the given plan" if result.plan_fixed else "the best possible"
    if any(each.startswith(ASSUMES) for each in json.loads(result.warnings)):
        best += " within the assumed bounds"
    cost = amount(float(result.objective), currency)
    outcome = f"costs {cost}"
    if case.pricing:
        kind = "loss" if result.objective > 0 else "profit"
        cost = f"a {kind} of {amount(abs(float(result.objective)), currency)}"
        outcome = f"makes {cost}"
    if result.status == "optimal":
        proof = f"proven within {percent(gap)} of {best}" if gap > 1e-9 else f"proven to be {best}"
        return f"Optimal: {cost}, {proof}."
    proof = "No bound on the best is proven yet."
    if np.isfinite(gap):
        asked = percent(json.loads(result.solver)["gap"])
        reached = percent(gap) if percent(gap) != asked else f"{100 * gap:.4g}%"
        proof = f"It is proven within {reached} of {best}, not the {asked} asked for."
    return f"{_STOPS[result.stopped_by]}: this plan {outcome}. {proof}"


def plan_table(result: xr.Dataset, case: Case, most: int = _MOST_PLAN_ROWS) -> RenderableType:
    rows = sorted(_plan_rows(result, case), key=lambda row: row[0] != "build")
    if not rows:
        return Group(Text(), plain("Plan", "bold"), plain("  Nothing is built or retired."))
    dated = int(case.time.end_year) > 1
    header = ["", "asset", "in all", "", "when"] if dated else ["", "asset", "in all", ""]
    shown = [row[: len(header)] for row in rows[:most]]
    table = section("Plan", header, shown, "llrll"[: len(header)])
    hidden = len(rows) - len(shown)
    return (
        Group(table, plain(f"  and {hidden} more: see --json or the result file", "dim"))
        if hidden
        else table
    )


def _plan_rows(result: xr.Dataset, case: Case) -> Iterator[list[str]]:
    settings, years = case.settings, result.year.values
    sizes = case.assets.unit_size.to_series()
    for verb, key in (("build", "built"), ("retire", "retired")):
        stored = result[f"energy_{key}"].to_pandas()
        noise = 1e-7 * float(result[key].values.max(initial=1e-2))
        for name, power in zip(result.asset.values, result[key].values, strict=True):
            energy = stored.loc[name].to_numpy() if name in stored.index else np.zeros(len(years))
            has_power, has_energy = power.sum() > noise, energy.sum() > noise
            if not has_power and not has_energy:
                continue
            main, unit = (
                (power, settings.power_unit) if has_power else (energy, settings.energy_unit)
            )
            notes = [amount(energy.sum(), settings.energy_unit)] if has_power and has_energy else []
            notes += (
                [counted(round(power.sum() / sizes[name]), "unit")]
                if sizes[name] and has_power
                else []
            )
            yield [
                verb,
                name,
                amount(main.sum(), unit),
                ", ".join(notes),
                _when(years, main, unit, noise),
            ]
    if method_of(case).values_hardening:  # hardening then has a table of its own
        return
    for name, bought in zip(result.asset.values, result.hardening.values, strict=True):
        if bought.any():
            yield ["harden", name, "", "", ", ".join(map(str, years[bought > 0.5]))]


def _when(years: np.ndarray, amounts: np.ndarray, unit: str, noise: float) -> str:
    used = np.flatnonzero(amounts > noise)
    if len(used) > 3:
        return f"{years[used[0]]} to {years[used[-1]]}, most in {years[amounts.argmax()]}"
    if len(used) < 2:
        return str(years[amounts.argmax()])
    divisor = scale_for([amounts.sum()], unit).divisor
    return ", ".join(f"{years[each]} ({figure(amounts[each] / divisor)})" for each in used)


def cost_table(result: xr.Dataset, case: Case) -> RenderableType:
    costs, objective = result.total_cost.to_series(), float(result.objective)
    costs = costs[costs.abs() > 1e-9 * costs.abs().max()]
    scale, paid = scale_for([*costs, objective], case.settings.currency), costs[costs > 0].sum()
    rows = [
        [str(part).replace("_", " "), scale(cost), f"{cost / paid:.0%}" if cost > 0 else ""]
        for part, cost in costs.items()
    ]
    title = f"Cost ({', '.join([*cost_kinds(case), scale.unit])})"
    return section(title, [], [*rows, ["total", scale(objective), ""]], "lrr", last_bold=True)


def cost_kinds(case: Case) -> list[str]:
    """Returns the words that say what kind of total the objective is."""
    time, kinds = case.time, []
    if kind := view_of(case).cost_kind:
        kinds.append(kind)
    elif time.sizes["scenario"] > 1:
        kinds.append("expected")
    if time.discount_rate and int(time.end_year) > time.year.values[0]:
        kinds.append("discounted")
    return kinds
