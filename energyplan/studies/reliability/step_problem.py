"""Builds one hour of emergency dispatch as a parametric LP, with all that varies in its bounds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.model.build import build_emergency
from energyplan.model.families import FAMILIES
from energyplan.model.robust.outages import component_table
from energyplan.solver.problem import Problem, entries
from energyplan.studies.reliability.history import Fleet
from energyplan.studies.reliability.parametric import Parametric
from energyplan.studies.reliability.snapshots import by_snapshot, kinds_of_snapshot, loaded_carriers
from energyplan.studies.reliability.stores import Stores

_PEAK = 1024  # flows are scaled so that the peak demand is near this, whatever the case's unit
_LIMITED = ("activity", "charge", "discharge", "forward", "backward")
_ColumnsOf = Callable[[str], np.ndarray]  # the columns of a variable, with -1 where it has none


@dataclass(frozen=True)
class Limit:
    """Describes the power that an asset, or all the sources at one node, can offer."""

    parameter: int
    assets: list[str]
    capacity: np.ndarray
    availability: list[np.ndarray]  # by snapshot, or a single value


class StepProblem:
    """Holds the emergency dispatch of a case with one modelled year and fixed capacities.

    Its parameters are the demands, feed-ins and limits, then the stores' stocks, free room and
    inflows, and last the constant 1. Its outputs are the load served by carrier, and then each
    store's gain.
    """

    def __init__(self, case: Case, fleet: Fleet, stores: Stores) -> None:
        for family in FAMILIES:  # its rows would be neither scaled nor moved from hour to hour
            if family.in_emergency and family.section.is_used(case.families):
                raise InputError(f"a case with {family.section.key} cannot be simulated")
        self.stores, self.carriers = stores, loaded_carriers(case)
        demand = by_snapshot(case, case.loads.demand)
        peak = np.abs(demand).max(axis=1).sum()
        self.scale = float(2 ** np.round(np.log2(_PEAK / peak))) if peak else 1.0
        self.feeding = np.flatnonzero((demand < 0).any(axis=1))
        self.demand = demand.clip(min=0) * self.scale
        self.feed_in = -demand[self.feeding].clip(max=0) * self.scale
        self.inflow = by_snapshot(case, case.storages.inflow)[stores.positions] * self.scale
        self.of_carrier = (np.array(self.carriers)[:, None] == case.loads.carrier.values).astype(
            float
        )

        # Most failures only lower a bound. That of an unlimited asset, or of a line that ties
        # angles or pressures, needs the model's own switches.
        assets, lines = case.assets.isel(year=0), case.lines
        tied = lines.line.values[((lines.reactance != 0) | (lines.weymouth > 0)).values]
        switched = (assets.asset.isin(tied) | np.isinf(assets.most)) & assets.asset.isin(
            fleet.names
        )
        switched = switched.drop_vars("year")
        self.switched = np.flatnonzero(np.isin(fleet.names, assets.asset.values[switched.values]))
        self.limits = list(self._limits(case, fleet, switched))
        self.first_stock = len(self.demand) + len(self.feeding) + len(self.limits)
        self.parameters = self.first_stock + 3 * len(stores) + 1

        self._snapshot_case, self.kind = kinds_of_snapshot(case)
        self.kinds = self._snapshot_case.time.sizes["period"]
        model = build_emergency(self._snapshot_case, None, switched)
        self._problem, self._labels = model.problem, model.labels
        components = component_table(self._snapshot_case, xr.where(switched, np.inf, 0))
        self._unit_number = components.number.values
        self._unit_owner = np.cumsum(self._unit_number == 1) - 1
        self._columns, self._rows, self._switches = (
            {name: _by_kind(each) for name, each in arrays.items() if "period" in each.dims}
            for arrays in (model.labels.columns, model.labels.rows, model.labels.switches)
        )

    def _limits(self, case: Case, fleet: Fleet, switched: xr.DataArray) -> Iterator[Limit]:
        assets, processes = case.assets.isel(year=0), case.processes
        capacity = dict(zip(assets.asset.values.tolist(), assets.most.values, strict=True))
        profiles = (
            row if (row != row[0]).any() else row[:1]
            for row in by_snapshot(case, processes.availability)
        )
        availability = dict(zip(processes.process.values.tolist(), profiles, strict=True))
        node_of = dict(zip(processes.port_process.values, processes.port_node.values, strict=True))
        failing = set(fleet.names)
        groups: dict[tuple[str, str], list[str]] = {}
        for name, section, is_switched in zip(
            capacity, assets.section.values, switched.values, strict=True
        ):
            changes = name in availability or name in failing
            if changes and not is_switched and 0 < capacity[name] < np.inf:
                key = ("at", node_of[name]) if section == "sources" else ("alone", name)
                groups[key] = [*groups.get(key, []), name]
        for parameter, names in enumerate(groups.values(), len(self.demand) + len(self.feeding)):
            yield Limit(
                parameter,
                names,
                np.array([capacity[name] for name in names]),
                [availability.get(name, np.ones(1)) for name in names],
            )

    def parametric(self, kind: int, down: np.ndarray) -> Parametric:
        """Returns the LP of one kind of snapshot, with `down` units out of each switched asset."""
        problem, place = self._under(kind, down)
        stores, loads = self.stores, np.arange(len(self.demand))
        shed, level, start, spill = (
            place(name) for name in ("shed", "level", "start_level", "spill")
        )
        level, spill = level[stores.positions], spill[stores.positions]
        spilling = np.flatnonzero(spill >= 0)

        # A demand or an inflow of 1 leaves the right-hand side. What is served, or kept, takes the
        # place of what is shed, or spilled. The level counts from where it begins, up or down.
        given = np.zeros(problem.columns)
        given[shed] = given[spill[spilling]] = 1
        shift = problem.matrix @ given
        turned = np.concatenate([shed[self.feeding], level])
        cost = np.zeros(problem.columns)
        cost[shed], cost[level] = (
            -self._snapshot_case.loads.shed_cost.values[:, kind],
            -stores.fill_worth,
        )
        matrix = sparse.csr_array(problem.matrix @ sparse.diags_array(1 - 2 * given))
        added = problem.columns + np.arange(len(turned))
        feed_in, drawn = np.split(added, [len(self.feeding)])
        problem = replace(
            problem,
            matrix=matrix,
            cost=cost,
            row_lower=(problem.row_lower - shift) * self.scale,
            row_upper=(problem.row_upper - shift) * self.scale,
            lower=problem.lower * self.scale,
            upper=problem.upper * self.scale,
        ).with_columns(
            np.append(np.zeros(len(feed_in)), stores.draw_cost), entries=-matrix[:, turned]
        )

        stock = self.first_stock + np.arange(len(stores))
        columns = np.concatenate([shed, feed_in, drawn, level, spill[spilling]])
        parameter = np.concatenate(
            [
                np.arange(len(loads) + len(feed_in)),
                stock,
                stock + len(stores),
                stock[spilling] + 2 * len(stores),
            ]
        )
        terms = [(each, own, 0.0, 1.0) for each, own in zip(columns, parameter, strict=True)]
        idle, by_asset = list(start[start >= 0]), self._columns_by_asset(place)
        for limit in self.limits:
            size = limit.capacity[0] * self.scale
            terms += [
                (each, limit.parameter, problem.lower[each] / size, problem.upper[each] / size)
                for each in by_asset.get(limit.assets[0], [])
            ]
            idle += [each for name in limit.assets[1:] for each in by_asset[name]]
        carriers, gains = (
            self.of_carrier.argmax(axis=0),
            len(self.carriers) + np.arange(len(stores)),
        )
        outputs = entries(
            (len(self.carriers) + len(stores), problem.columns),
            (carriers, shed, 1.0),
            (gains, level, 1.0),
            (gains, drawn, -1.0),
        )
        columns, parameter, lower, upper = map(np.array, zip(*terms, strict=True))
        problem = problem.with_bounds(np.array(idle, int), 0, 0)
        return Parametric(problem, columns, parameter, lower, upper, outputs)

    def _under(self, kind: int, down: np.ndarray) -> tuple[Problem, _ColumnsOf]:
        """Returns the model's rows for one kind of snapshot, without the curves of gas pipes."""
        columns, rows = (
            np.unique(np.concatenate([each[:, kind] for each in arrays.values()]))
            for arrays in (self._columns, self._rows)
        )
        columns, rows = columns[columns >= 0], rows[rows >= 0]
        out = self._switches.get("out", np.zeros((0, kind + 1), int))
        switches = np.zeros(out.size, bool)
        switches[out[:, kind]] = self._unit_number <= down[self._unit_owner]
        absent = np.full(self._snapshot_case.storages.sizes["storage"], -1)

        def place(name: str) -> np.ndarray:
            if name not in self._columns:
                return absent
            own = self._columns[name][:, kind]
            return np.where(own >= 0, np.searchsorted(columns, own), -1)

        return self._problem.part(rows, columns).under(switches), place

    def _columns_by_asset(self, place: _ColumnsOf) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for variable in _LIMITED:
            if variable in self._columns:
                labels = self._labels.columns[variable]
                for name, column in zip(
                    labels[labels.dims[0]].values, place(variable), strict=True
                ):
                    if column >= 0:
                        found.setdefault(str(name), []).append(int(column))
        return found


def _by_kind(placed: xr.DataArray) -> np.ndarray:
    return placed.transpose(..., "period").values.reshape(-1, placed.sizes["period"])
