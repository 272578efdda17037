"""Prints the tables of cases/metro/README.md from two results of the method resilience."""

import argparse
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

import energyplan
from energyplan.case.case import Case
from energyplan.views.recoveries import resilience_facts

# How the names of a technology's assets begin, and the MW that the study adds (Tables 9 and 10).
TECHNOLOGIES = {
    "Wind": ("new_wind", 290),
    "Solar": ("new_solar", 245),
    "Combined cycle": ("new_ccgt", 180),
    "CHP": ("new_chp", 95),
    "Gas turbines": (("turbine", "new_turbine"), 85),
    "Batteries": ("new_battery", 168),
    "Boilers": ("new_boiler", 135),
    "Heat pumps": ("new_heat_pump", 57),
    "Electrolysers": ("new_electrolyser", 75),
    "Heat tanks": ("new_tank", ""),
    "Gas caverns": ("new_cavern", ""),
    "Power lines": ("line", ""),
    "Gas pipes": ("pipe", ""),
    "Heat mains": ("main", ""),
}
# The percentage of load that the study sheds in its baseline and in its tenth year (Table 12).
STUDY_SHED = {
    "control_system_hack": (28, 8),
    "windstorm": (32, 12),
    "earthquake": (18, 6),
    "substation_sabotage": (45, 15),
    "plant_cascade": (35, 11),
    "ice_storm": (22, 7),
    "supply_rupture": (38, 14),
    "flood": (41, 16),
    "coordinated_strike": (52, 18),
    "dispatch_centre_hack": (48, 12),
    "tornado": (36, 13),
    "heat_wave": (44, 19),
}

Row = Sequence[object]


def plan_rows(results: Sequence[xr.Dataset]) -> Iterator[Row]:
    yield "Built by 2034, MW", "Without", "With", "Study"
    for label, (beginnings, study) in TECHNOLOGIES.items():
        built = [
            sum(mw for name, mw in added.items() if name.startswith(beginnings))
            for added in (result.built.sum("year").to_series() for result in results)
        ]
        if study or max(built) >= 0.5:
            yield label, *(f"{each:,.0f}" for each in built), study
    yield "Assets hardened", *(int(each.hardening.any("year").sum()) for each in results), ""


def cost_rows(results: Sequence[xr.Dataset]) -> Iterator[Row]:
    yield "Discounted, million USD", "Without", "With"
    apart = ["investment", "hardening", "recovery"]
    for part in apart:
        yield part.capitalize(), *(_millions(each.total_cost.sel(part=part)) for each in results)
    yield "All else", *(_millions(each.total_cost.drop_sel(part=apart).sum()) for each in results)
    yield "Total", *(_millions(each.objective) for each in results)
    yield "Gap", *(f"{float(each.gap):.2%}" for each in results)
    yield (
        f"Index in {results[0].year.values[-1]}",
        *(f"{each.mean_index.values[-1]:.4f}" for each in results),
    )


def event_rows(results: Sequence[xr.Dataset]) -> Iterator[Row]:
    """Tabulates the load shed in one occurrence in the last modelled year, over all carriers."""
    yield "Event", "Without, MWh", "With", "Without, %", "With", "Study's baseline, %", "Its plan"
    cases = [Case.from_dataset(result) for result in results]
    facts = [resilience_facts(*pair)["events"] for pair in zip(results, cases, strict=True)]
    for event in facts[0]:
        lost = [sum(row[-1] for row in each[event]["lost"].values()) for each in facts]
        shares = [100 * energy / _demanded(cases[0], event) for energy in lost]
        yield (
            f"`{event}`",
            *(f"{energy:,.0f}" for energy in lost),
            *(f"{share:.1f}" for share in shares),
            *STUDY_SHED.get(event, ("", "")),
        )


def _demanded(case: Case, event: str) -> float:
    time, own = case.time, case.resilience.sel(event=event)
    steps = (int(own.start) + np.arange(int(own.steps))) % time.sizes["step"]
    demand = case.loads.demand.isel(year=-1, step=steps)
    return float((demand * time.probability * own.odds * time.step_hours).sum())


def _millions(cost: xr.DataArray) -> str:
    return f"{float(cost) / 1e6:,.1f}"


def markdown(rows: Iterator[Row]) -> str:
    header = next(rows)
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("".join(f"| {cell}".rstrip() + " " for cell in line) + "|" for line in lines)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("without", help="the stochastic plan, judged against the events by --plan")
    parser.add_argument("planned", help="the plan for resilience")
    paths = parser.parse_args(arguments)
    results = [energyplan.read_result(path) for path in (paths.without, paths.planned)]
    if any(result.method != "resilience" for result in results):
        parser.error("both results must be of the method resilience")
    print("\n\n".join(markdown(rows(results)) for rows in (plan_rows, cost_rows, event_rows)))


if __name__ == "__main__":
    main()
