"""A simulation of failures as tables, and as the JSON object that `reliability --json` prints."""

import json
import math
from collections.abc import Iterator
from typing import Any

import xarray as xr
from rich.console import Group, RenderableType
from rich.text import Text

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.views.figures import counted, figure, percent
from energyplan.views.result_facts import finite_or_none
from energyplan.views.text import plain, section

_INDICES = ("eens", "lole", "lolf")
_MOST_CAUSES = 5  # for each carrier


def reliability_facts(report: xr.Dataset, case: Case) -> dict[str, Any]:
    settings = case.settings
    return {
        "status": report.status,
        "name": settings.name,
        "units": {"power": settings.power_unit, "currency": settings.currency},
        "seed": report.seed,
        "seconds": round(report.seconds, 3),
        "years": report.year.values.tolist(),
        "simulated": report.simulated.values.tolist(),
        "carriers": {
            str(name): _carrier_facts(report.sel(carrier=name)) for name in report.carrier.values
        },
        "warnings": json.loads(report.warnings),
    }


def _carrier_facts(own: xr.Dataset) -> dict[str, Any]:
    keys = [*_INDICES, *(f"{index}_error" for index in _INDICES), "years_short", "lolf_bound"]
    return {
        **{key: finite_or_none(own[key].item()) for key in keys},
        "causes": dict(_causes(own)),
        "without_failure": float(own.loss_otherwise),
        "by_year": {
            key: [finite_or_none(each) for each in own[f"{key}_by_year"].values.tolist()]
            for key in keys
        },
    }


def _causes(own: xr.Dataset) -> list[tuple[str, float]]:
    """Lists the causes, the largest first."""
    losses = zip(own.asset.values.tolist(), own.loss.values.tolist(), strict=True)
    least = 1e-9 * float(own.eens)
    return sorted((each for each in losses if each[1] > least), key=lambda each: -each[1])


def reliability_summary(report: xr.Dataset, case: Case) -> RenderableType:
    header = [f"EENS, {case.settings.energy_unit}", "LOLE, hours", "LOLF, occasions"]
    several, carriers = report.sizes["year"] > 1, report.carrier.values
    simulated = counted(int(report.simulated.sum()), "year")
    how = f"{simulated} simulated"
    if report.status == "interrupted":
        how += ", then interrupted"
    title = "Not served, a year (± one standard error)"
    rows = [[name, *_figures(report.sel(carrier=name), "")] for name in carriers]
    parts = [
        plain(case.settings.name, "bold"),
        plain(f"{how}; seed {report.seed}; {figure(report.seconds, 2)} s", "dim"),
        section(title, ["carrier", *header], rows, "lrrr"),
    ]
    if (unseen := report.lolf_bound.dropna("carrier")).size:
        parts += [
            Text(),
            plain(
                f"No shedding of {listed(unseen.carrier.values)} was seen. With 95% confidence it"
                f" comes less often than once in {figure(1 / float(unseen[0]))} years."
            ),
        ]
    if several:
        rows = [
            [name, year, *_figures(report.sel(carrier=name, year=year), "_by_year")]
            for name in carriers
            for year in report.year.values
        ]
        parts.append(section("By modelled year", ["carrier", "year", *header], rows, "llrrr"))
    if rows := [row for name in carriers for row in _cause_rows(report.sel(carrier=name))]:
        parts.append(section("Causes", ["carrier", "failure of", header[0], "share"], rows, "llrr"))
    return Group(*parts)


def _figures(own: xr.Dataset, suffix: str) -> list[str]:
    if math.isfinite(bound := float(own[f"lolf_bound{suffix}"])):
        return ["none seen", "none seen", f"< {figure(bound, 2)}"]
    return [
        f"{figure(float(own[index + suffix]))} ± {figure(float(own[f'{index}_error{suffix}']), 2)}"
        for index in _INDICES
    ]


def _cause_rows(own: xr.Dataset) -> Iterator[list[str]]:
    causes, total = _causes(own), float(own.eens)
    if len(rest := causes[_MOST_CAUSES:]) > 1:
        causes[_MOST_CAUSES:] = [(f"({len(rest)} others)", sum(loss for _, loss in rest))]
    if (otherwise := float(own.loss_otherwise)) > 1e-9 * total:
        causes.append(("(nothing)", otherwise))
    for position, (name, loss) in enumerate(causes):
        yield ["" if position else own.carrier.item(), name, figure(loss), percent(loss / total)]
