"""Reads a case file into a `Case`."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.costs.filling import fill_from_cost_table
from energyplan.case.entries import Document
from energyplan.case.families import FAMILIES
from energyplan.case.findings import Findings, InputError, Place, listed, suggestion
from energyplan.case.io.document import ASSET_SECTIONS, OVERRIDE, read_document
from energyplan.case.methods import METHODS, method_of
from energyplan.case.scaling import warn_about_scale
from energyplan.case.schema import ENTRY_SECTIONS
from energyplan.case.sections.assets import asset_table, without_shared_names
from energyplan.case.sections.family import Context
from energyplan.case.sections.lines import line_table
from energyplan.case.sections.nodes import Nodes, load_table, node_table
from energyplan.case.sections.processes import process_table
from energyplan.case.sections.reliability import reliability_table
from energyplan.case.sections.storages import check_storages, energy_table, storage_table
from energyplan.case.selection import Selector
from energyplan.case.solver_options import checked_options
from energyplan.case.system import Settings, System
from energyplan.case.time.clustering import clustered
from energyplan.case.time.timeline import check_sample_is_used, read_timeline
from energyplan.case.validation import check_templates, validate
from energyplan.case.values import Values

_YEAR_HOURS = 8760


def load(path: str | os.PathLike[str], overrides: Sequence[str] = ()) -> Case:
    """Reads and validates a case. Each override is `KEY=VALUE`, as for `--set`.

    Raises `InputError` with every fault found.
    """
    return _read(path, overrides, to_rank=False)


def load_to_rank(path: str | os.PathLike[str], overrides: Sequence[str] = ()) -> Case:
    """Reads a case of any method with the table `resilience`, which need not hold any event."""
    return _read(path, [*overrides, "method=resilience"], to_rank=True)


def _read(path: str | os.PathLike[str], overrides: Sequence[str], to_rank: bool) -> Case:
    findings = Findings()
    try:
        overrides = [overrides] if isinstance(overrides, str) else overrides
        tree = read_document(Path(path), overrides, ENTRY_SECTIONS, findings)
        fill_from_cost_table(tree, findings)
    except InputError as error:
        findings.add(*error.findings)
        findings.raise_errors()
    document = without_shared_names(validate(Place(findings, tree, tree.origin)))
    if not findings.errors:  # or else the faults of a used template would be listed twice
        check_templates(document)
    settings = _settings(document, Path(path))
    if findings.names_lost:
        findings.raise_errors()
    timeline = read_timeline(document)
    time, values = timeline.table, timeline.values
    case, context = _tables(document, settings, time, values, to_rank)
    values.check_series()
    check_sample_is_used(document, values)
    has_calendar = bool(time.sizes["calendar"]) or not _calendar_is_judged(document, values)
    check_storages(document, has_calendar, case.assets, case.energy)
    if cluster := document.spec.time.cluster:
        findings.raise_errors()
        case = clustered(case, cluster.periods, document.root.at("time.cluster"))
    if (method := method_of(case)).reads_final_periods:
        case = method.read(context, case)
    findings.raise_errors()
    for family in FAMILIES:
        if family.check and family.is_used(case.families):
            family.check(context, case)
    findings.raise_errors()
    _warn_about_money(case, document.root)
    warn_about_scale(case, document.root)
    _warn_about_overrides(document, values)
    _warn_about_tags(document)
    if to_rank and document.spec.pricing:
        document.root["pricing"].warn("its customers are left out: the ranking counts loads alone")
    return replace(
        case,
        document=json.dumps(tree, ensure_ascii=False, default=lambda _: None),
        warnings=tuple(dict.fromkeys(map(str, findings.warnings))),
        files=timeline.file_summaries(),
    )


def _calendar_is_judged(document: Document, values: Values) -> bool:
    """Tells whether a missing calendar is an error that has not been reported already."""
    return values.axes.trusted and document.spec.time.sequence is None


def _tables(
    document: Document, settings: Settings, time: xr.Dataset, values: Values, to_rank: bool
) -> tuple[Case, Context]:
    lookup = Nodes.of(document)
    nodes = node_table(document, lookup, values)
    loads = load_table(document, lookup, values)
    assets = asset_table(document, lookup, values)
    energy = energy_table(document, values)
    processes = process_table(document, lookup, values)
    storages = storage_table(document, lookup, values)
    lines = line_table(document, lookup, values, assets)
    sections = ("nodes", "loads", *ASSET_SECTIONS)
    selector = Selector(assets, loads, all(map(document.is_intact, sections)))
    context = Context(document, values, selector, lookup, to_rank)
    system = System(settings, time, nodes, loads, assets, energy, processes, storages, lines)
    families = {family.name: family.read(context, system) for family in FAMILIES}
    if not len(selector.names) and not document.root.findings.errors:
        document.root.error("the case has no loads and no assets")
    reliability = reliability_table(document, loads, selector)
    case = Case(**vars(system), families=families, reliability=reliability)
    if not (method := method_of(case)).reads_final_periods:
        case = method.read(context, case)
    case = case.map_tables(
        lambda table: table.assign_coords(
            {axis: time[axis] for axis in time.coords if axis in table.dims}
        )
    )
    return case, context


def _settings(document: Document, path: Path) -> Settings:
    spec = document.spec
    method = _method(document)
    risk = spec.risk if METHODS[method].weighs_risk else None
    return Settings(
        name=spec.name or path.stem.encode(errors="replace").decode(),
        description=spec.description,
        power_unit=spec.units.power,
        currency=spec.units.currency,
        method=method,
        gap=spec.solver.gap,
        time_limit=spec.solver.time_limit,
        decompose=spec.solver.decompose,
        workers=spec.solver.workers,
        options=checked_options(spec.solver.options, document.root.at("solver.options")),
        risk_level=risk.level if risk else 0,
        risk_weight=risk.weight if risk else 0,
        clustered=spec.time.cluster is not None,
    )


def _method(document: Document) -> str:
    spec, root = document.spec, document.root
    sections = [name for name in METHODS if getattr(spec, name, None) is not None]
    uncertain = spec.scenarios and (spec.scenarios.listed or spec.scenarios.sample)
    method = spec.method or (*sections, "stochastic" if uncertain else "deterministic")[0]
    if not spec.method and len(sections) > 1:
        root[sections[1]].error(f"the case has the sections {listed(sections)}: choose a method")
    return method


def _warn_about_money(case: Case, root: Place) -> None:
    time, tables = case.time, (case.assets, case.energy)
    hours = case.yearly_hours
    if any(table.can_invest.any() for table in tables) and abs(hours / _YEAR_HOURS - 1) > 0.05:
        root["time"].warn(
            f"the periods add up to {hours:,g} hours, not a year of {_YEAR_HOURS:,},"
            " so investment is weighed against that much operation"
        )
    if time.end_year > time.year[0]:
        return
    one_off = []
    for table in tables:
        paid = ((table.capex != 0) | (table.project_cost != 0)).any("year")
        once = (paid & np.isinf(table.lifetime)) | (table.retire_cost != 0)
        if "harden_cost" in table:
            once |= (table.harden_cost != 0) & np.isinf(table.harden_lifetime)
        one_off += once[once.dims[0]].values[once.values].tolist()
    if one_off:
        root["time"].warn(
            f"the one-off costs of {listed(dict.fromkeys(one_off), 4)} are weighed against a single"
            " year of operation; give invest.lifetime, or time.years and time.end_year"
        )


def _warn_about_overrides(document: Document, values: Values) -> None:
    for name in document.names("series"):
        place = document.root["series"][name]
        if place.origin.file == OVERRIDE and name not in values.used:
            place.warn("nothing uses this series" + suggestion(name, sorted(values.used)))
    templates = document.names("templates")
    for name in templates:
        place = document.root["templates"][name]
        if place.origin.file == OVERRIDE:
            others = [each for each in templates if each != name]
            place.warn("is a new template" + suggestion(name, others))


def _warn_about_tags(document: Document) -> None:
    """Warns of a list written as one tag, which a selection would pass over without a word."""
    for section in ("loads", *ASSET_SECTIONS):
        for entry in document.entries(section):
            if any("," in tag or ";" in tag for tag in entry.spec.tags):
                entry.place["tags"].warn("is read as one tag; write several as [wind, north]")
