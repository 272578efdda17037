"""Puts the sections of a report together, with their data, styles and scripts."""

import json
from collections.abc import Iterable
from importlib.resources import files
from string import Template
from typing import Any

import xarray as xr

import energyplan
from energyplan.views.report.balance import flows_of
from energyplan.views.report.capacity import capacity_parts
from energyplan.views.report.charts import Chart, chart_data
from energyplan.views.report.decision import decision_parts, proof_parts, scenario_parts
from energyplan.views.report.energy_flow import energy_flow_parts
from energyplan.views.report.markup import Html, joined, tag
from energyplan.views.report.method_sections import (
    METHOD_SECTIONS,
)
from energyplan.views.report.network import network_parts
from energyplan.views.report.operation import dispatch_parts, price_parts, storage_parts
from energyplan.views.report.subject import Subject, subject_of
from energyplan.views.terminal.result_summary import describe_run

_SCRIPTS = ("common.js", "series.js", "flows.js", "network.js", "page.js")


def report_page(result: xr.Dataset) -> str:
    subject = subject_of(result)
    charts: list[dict[str, Any]] = []
    links, sections = [], []
    for title, parts in _sections(subject).items():
        content = joined(_figure(x, charts) if isinstance(x, Chart) else x for x in parts)
        if content:
            anchor = title.lower().replace(" ", "-")
            links.append(tag("a", title, href=f"#{anchor}"))
            sections.append(tag("section", tag("h2", title), content, id=anchor))
    settings, static = subject.case.settings, files(__package__) / "static"
    return Template((static / "page.html").read_text("utf-8")).substitute(
        name=joined([settings.name]),
        description=joined([settings.description]),
        run=joined([describe_run(result, subject.case)]),
        version=energyplan.__version__,
        links=joined(links),
        sections="\n".join(sections),
        styles=(static / "page.css").read_text("utf-8"),
        # No name may close the script element that holds it.
        charts=json.dumps(charts, allow_nan=False).replace("<", "\\u003c"),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
        scripts="\n".join((static / name).read_text("utf-8") for name in _SCRIPTS),
    )


def _sections(subject: Subject) -> dict[str, Iterable[Chart | Html]]:
    flows, of_method = flows_of(subject), METHOD_SECTIONS.get(subject.result.method, {})
    return {
        "Decision": decision_parts(subject),
        "Capacity": capacity_parts(subject),
        "Operation": dispatch_parts(subject, flows),
        "Storage": storage_parts(subject),
        "Energy flow": energy_flow_parts(subject, flows),
        "Network": network_parts(subject),
        "Prices": price_parts(subject),
        "Scenarios": scenario_parts(subject),
        **{title: parts(subject) for title, parts in of_method.items()},
        "Convergence": proof_parts(subject),
    }


def _figure(chart: Chart, charts: list[dict[str, Any]]) -> Html:
    """Adds a chart's data to `charts` and returns its place, or nothing if it has no data."""
    data = chart_data(chart)
    if not data["views"]:
        return Html()
    charts.append(data)
    return tag(
        "figure",
        tag("header", tag("h3", chart.title), tag("form")),
        tag("div", class_="plot"),
        tag("figcaption", chart.note.strip(), class_="note"),
        class_="card half" if chart.half else "card",
    )
