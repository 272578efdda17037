"""How close the plan is proven to be to the best, and how the bounds closed in."""

import json
from collections.abc import Iterator

import numpy as np

from energyplan.views.figures import figure, percent
from energyplan.views.report.charts import BLUE, GREEN, INK, Chart, Row, View
from energyplan.views.report.markup import Html, cards
from energyplan.views.report.subject import Subject
from energyplan.views.text import section


def proof_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, currency = subject.result, subject.case.settings.currency
    asked = json.loads(result.solver)["gap"]
    best, bound = (result[f"history_{key}"] for key in ("objective", "lower_bound"))
    best, bound = best.where(np.isfinite), bound.where(np.isfinite)
    gap = (best - bound) / abs(best).clip(min=1)
    if result.sizes["round"] > 1 and gap.notnull().any():
        # The first plans can be so dear that they would flatten the rest.
        final = float(result.objective)
        near = [each.where(abs(each - final) <= max(1, abs(final))) for each in (best, bound)]
        rows = [Row("best plan", near[0], "line", BLUE), Row("bound", near[1], "line", GREEN)]
        note = "The best possible cost lies between the two. Values over 100% off are left out."
        view = View("", currency, rows)
        yield Chart("Cost and bound", "curves", [view], note, along="Round", half=True)
    if (gap > 0).sum() > 1:
        rows = [Row("gap", 100 * gap.where(gap > 0), "line", BLUE)]
        rows += [Row("asked for", gap.fillna(0) * 0 + 100 * asked, "dashes", INK)] * bool(asked)
        view = View("", "%", rows, {"logarithmic": True})
        note = "Their difference as a share of the cost, on a logarithmic scale."
        yield Chart("Gap", "curves", [view], note, along="Round", half=True)

    def money(name: str) -> str:
        value = subject.facts[name]
        return "unknown" if value is None else f"{figure(value, 7)} {currency}"

    cost = "cost less revenue" if subject.case.pricing else "cost of this plan"
    bounds = [
        (cost, money("objective")),
        ("proven lower bound", money("lower_bound")),
        ("gap", percent(float(result.gap))),
        ("gap asked for", percent(asked)),
    ]
    versions = json.loads(result.versions)
    run = [
        ("method", result.method + ", decomposed" * bool(result.decomposed)),
        ("rounds", f"{int(result.iterations):,}"),
        ("time", f"{figure(float(result.seconds))} s"),
        ("solved by", f"energyplan {versions['energyplan']}, with HiGHS {versions['highspy']}"),
    ]
    yield cards([section("Bounds", [], bounds, "lr"), section("Run", [], run, "ll")])
