"""What one more unit of demand would cost, at each node."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from energyplan.views.figures import figure
from energyplan.views.report.charts import BLUE, INK, MOST_ROWS, RED, Chart, Row, View
from energyplan.views.report.dispatch import HOURS
from energyplan.views.report.markup import Html, tag
from energyplan.views.report.subject import Subject
from energyplan.views.yearly_totals import yearly

_MOST_BARS = 40


def price_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, case = subject.result, subject.case
    known = np.isfinite(result.price).all(["year", "scenario", "period", "step"]).values
    priced = np.isfinite(result.price).any(["year", "scenario", "period", "step"]).values
    if not priced.any():
        yield tag("p", "This result holds no prices.", class_="remark")
        return
    unit, carriers = result.price.units, case.nodes.carrier.values
    is_approximate = "gas_flow_error" in result or bool(case.priority)
    low, high = float(result.price.min()), float(result.price.max())
    if math.isclose(low, high, abs_tol=1e-9):
        price = "about " * is_approximate + f"{figure(round(high, 9), 4)} {unit}"
        yield tag("p", f"One more unit of demand costs {price}, at every node and time.")
        return
    by_step, by_year = [], []
    for carrier in subject.carriers:
        own = subject.by_hour(result.price.isel(node=priced & (carriers == carrier)))
        most = MOST_ROWS if result.sizes["step"] > 1 else _MOST_BARS
        by_step.append(View(carrier, unit, _rows(own, most), subject.step_details))
        own = result.price.isel(node=known & (carriers == carrier))
        mean = yearly(own, case) / yearly(xr.ones_like(own), case)
        by_year.append(View(carrier, unit, _rows(mean, MOST_ROWS)))
    note = "The cost of one more unit of demand, in the money of its year, " + (
        "which may include the cost of more capacity."
        if result.price_plan == "free"
        else "with the plan as it is."
    )
    note += " These prices are approximate." * is_approximate
    yield Chart("Marginal prices", "steps", by_step, note, along=HOURS)
    if result.sizes["year"] > 1:
        note = f"Means over all hours{subject.basis}."
        yield Chart("Mean price by year", "curves", by_year, note, along="Year")


def _rows(prices: xr.DataArray, most: int) -> list[Row]:
    if prices.sizes["node"] <= most:
        return [Row(own.node.item(), own, "line") for own in prices]
    mean = prices.sum("node") / prices.count("node").where(lambda count: count > 0)
    return [
        Row(f"highest of {prices.sizes['node']:,} nodes", prices.max("node"), "line", RED),
        Row("mean", mean, "line", INK),
        Row("lowest", prices.min("node"), "line", BLUE),
    ]
