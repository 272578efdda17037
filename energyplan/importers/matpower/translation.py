"""Translates the buses, generators and branches of a MATPOWER case into a draft."""

import math
from pathlib import Path

from energyplan.case.findings import Finding, Findings, InputError, listed
from energyplan.case.io.tree import Origin
from energyplan.importers.assets import Size, Unit, add_unit
from energyplan.importers.cost_steps import step_limit
from energyplan.importers.draft import Draft, Entry, Value, plain_name, unless_default
from energyplan.importers.grid import BASE_MVA, Branch, add_branches
from energyplan.importers.matpower.statements import read_fields
from energyplan.importers.matpower.tables import TABLES, Row, cost_of, in_format_2, read_rows
from energyplan.importers.matpower.workspace import Field
from energyplan.importers.notes import Notes, RefusalError

_ISOLATED = 4
_FULL_TURN = 360
_SUSCEPTANCE = {
    "pglib": "PGLib's susceptance, x / (r^2 + x^2)",
    "matpower": "MATPOWER's susceptance, 1 / (x * tap)",
}
_LABELS = ("areas", "bus_name", "gen_name", "gentype", "genfuel")
_USER_DEFINED = ("A", "l", "u", "N", "H", "Cw", "fparm", "z0", "zl", "zu")

Buses = dict[float, str | None]  # None for an isolated one


def matpower_draft(path: Path, notes: Notes, dc_model: str) -> Draft:
    findings = Findings()
    fields = read_fields(path, findings)
    for finding in findings.warnings:
        notes.warn(finding.message)
    base = _check_fields(fields, path, notes)
    fields = in_format_2(fields, notes)
    rows = {table: read_rows(fields, table, path) for table in TABLES}
    draft = Draft(plain_name(path.stem), notes, {"units": {"power": "MW", "currency": "USD"}})
    draft.hints.append(f"One hour of DC optimal power flow, with {_SUSCEPTANCE[dc_model]}.")
    draft.most_cost_steps = step_limit(10 * len(rows["gen"]), 1)
    buses = _add_buses(draft, rows["bus"])
    if not rows["gencost"]:
        notes.warn("there is no gencost, so generation is free")
    for table, kind in (("gen", "generator"), ("dcline", "DC line")):
        units, costs = rows[table], rows[f"{table}cost"]
        if len(costs) not in (0, len(units), 2 * len(units)):
            message = f"has {len(costs)} rows, but {table} has {len(units)}"
            raise InputError(Finding(message, costs[0].origin, f"{table}cost"))
        idle = []
        for number, row in enumerate(units, 1):
            with notes.about(kind, str(number)):
                cost = costs[number - 1] if costs else None
                if not _add_unit(draft, f"{table} {number}", row, cost, buses):
                    idle.append(number)
        if idle:
            notes.left_out.append(f"{kind}s out of service: {listed(idle)}")
    branches = []
    for number, row in enumerate(rows["branch"], 1):
        with notes.about("branch", str(number)):
            branches += _branch(draft, number, row, buses, base, dc_model)
    add_branches(draft, branches)
    return draft


def _check_fields(fields: dict[str, Field], path: Path, notes: Notes) -> float:
    """Checks that the fields make a case that can be imported, and returns its base power."""
    missing = [name for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]
    if missing or not fields["bus"].rows:
        message = f"is not a MATPOWER case: it has no {listed(missing or ['bus'])}"
        raise InputError(Finding(message, Origin(str(path))))

    def fault(name: str, message: str) -> InputError:
        return InputError(Finding(message, Origin(str(path), fields[name].line), name))

    if "version" in fields and fields["version"].rows not in ([["1"]], [["2"]], [[1]], [[2]]):
        raise fault("version", "must be '1' or '2'")
    notes.left_out.append("voltages, reactive power and set points")
    for name, field in fields.items():
        if name in (*TABLES, "version", "baseMVA") or not field.rows:
            continue
        if name in _USER_DEFINED:
            raise fault(name, "user-defined constraints and costs cannot be imported")
        if name in _LABELS:
            notes.left_out.append(name)
        else:
            with notes.about("field", name):
                notes.warn(
                    "is no part of a plain optimal power flow and is not imported, so the optimum"
                    " can differ from that of a study that uses it"
                )
    match fields["baseMVA"].rows:
        case [[float(base)]] if 0 < base < math.inf:
            return base
    raise fault("baseMVA", "must be one number above 0")


def _add_buses(draft: Draft, rows: list[Row]) -> Buses:
    buses: Buses = {}
    for row in rows:
        number = row["BUS_I"]
        if number % 1 or number in buses:
            raise row.fault("BUS_I", "must be a whole number that no other bus has")
        if row["BUS_TYPE"] == _ISOLATED:
            buses[number] = None
            with draft.notes.about("bus", f"{number:.0f}"):
                draft.notes.warn("is isolated (type 4), so it and all at it are not imported")
            continue
        buses[number] = node = draft.node_names.claim(f"bus {number:.0f}")
        draft.add("nodes", node, {"carrier": "power", "zone": f"area {row['BUS_AREA']:g}"})
        draft.add_load("load", f"{number:.0f}", node, row["PD"])
        draft.add_load("shunt", f"{number:.0f}", node, row["GS"])
    return buses


def _nodes(row: Row, buses: Buses) -> list[str]:
    """Returns the nodes of a row, or none if any of its buses is isolated."""
    columns = ("GEN_BUS",) if row.table == "gen" else ("F_BUS", "T_BUS")
    for column in columns:
        if row[column] not in buses:
            raise row.fault(column, "no such bus")
    nodes = [node for column in columns if (node := buses[row[column]])]
    return nodes if len(nodes) == len(columns) else []


def _add_unit(draft: Draft, name: str, row: Row, cost: Row | None, buses: Buses) -> bool:
    """Adds a generator or a DC line if it is in service, and returns whether it is."""
    nodes, least, most = _nodes(row, buses), row["PMIN"], row["PMAX"]
    if not nodes or row["GEN_STATUS" if row.table == "gen" else "BR_STATUS"] <= 0:
        return False
    if least > most:
        raise row.fault("PMIN", f"is above PMAX, which is {most:g}")
    ports: list[tuple[str, Value]] = [(nodes[-1], 1 - row["LOSS1"])]
    if row.table == "dcline":
        ports.insert(0, (nodes[0], -1.0))
        draft.add_load(name, "loss", nodes[1], row["LOSS0"])
    capacity = max(most, -least)
    if math.isinf(capacity) and {abs(least), abs(most)} - {0, math.inf}:
        raise RefusalError("with one of PMIN and PMAX infinite, the other must be 0 or infinite")
    low, high = (
        math.copysign(1, each) if math.isinf(each) else each / (capacity or 1)
        for each in (least, most)
    )
    constant, linear, curve = cost_of(cost)
    draft.constant_cost += constant
    size = Size.fixed(capacity)
    add_unit(draft, Unit(draft.names.claim(name), ports, size, low, high, linear, curve=curve))
    return True


def _branch(
    draft: Draft, number: int, row: Row, buses: Buses, base: float, dc_model: str
) -> list[Branch]:
    if not (nodes := _nodes(row, buses)):
        return []
    resistance, reactance, shift = row["BR_R"], row["BR_X"], math.radians(row["SHIFT"])
    in_service = row["BR_STATUS"] != 0
    if dc_model == "matpower":
        reactance *= row["TAP"] or 1
    else:
        if shift or row["TAP"] not in (0, 1):
            draft.notes.warn(
                "TAP and SHIFT are ignored, as in PGLib's DC results, so the optimum can differ"
                " from MATPOWER's; --dc-model matpower uses them"
            )
        shift = 0.0
        if resistance and not reactance:
            draft.notes.warn(
                "with BR_X 0 it has no susceptance, so it is not imported and the optimum can"
                " change; --dc-model matpower keeps it"
            )
            return []
        reactance += resistance**2 / (reactance or 1)
    reactance *= BASE_MVA / base
    if row["RATE_A"] < 0:
        raise row.fault("RATE_A", "must not be negative")
    keys = _rating(row, reactance, shift)
    if not in_service:
        keys["open"] = True
        if shift or not 0 < abs(reactance) < math.inf:
            draft.notes.left_out.append(f"branch {number}, which is out of service")
            return []
    name = draft.names.claim(f"branch {number}")
    return [Branch(("branch", str(number)), name, (nodes[0], nodes[1]), reactance, keys, shift)]


def _rating(row: Row, reactance: float, shift: float) -> Entry:
    """Returns the flow limits. An angle limit is one too, as flow is proportional to angle."""
    ahead = back = row["RATE_A"] or math.inf
    angles = [min(max(row[column], -_FULL_TURN), _FULL_TURN) for column in ("ANGMIN", "ANGMAX")]
    if any(angles) and angles != [-_FULL_TURN, _FULL_TURN] and 0 < abs(reactance) < math.inf:
        low, high = sorted((math.radians(each) - shift) * BASE_MVA / reactance for each in angles)
        if not low <= 0 < high or angles[0] > angles[1]:
            raise RefusalError("ANGMIN and ANGMAX must allow flows from 0 upwards")
        ahead, back = min(ahead, high), min(back, -low)
    return (
        {} if math.isinf(ahead) else {"capacity": ahead, "reverse": unless_default(1, back / ahead)}
    )
