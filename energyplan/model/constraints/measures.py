"""The measures that policies bound, as yearly sums over their selections."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.constraints.family import Parts
from energyplan.model.core.algebra import members, pick, total, total_by
from energyplan.model.core.builder import Builder

_HEAVY = 1e3
Term = tuple[LinearExpression, xr.Dataset]  # on the dimension `link`, with its links


def measured(
    builder: Builder, parts: Parts, side: xr.Dataset, axes: list[xr.DataArray], name: str
) -> LinearExpression:
    """One side of some policies, by policy and by each of `axes`."""
    ones = xr.DataArray(1.0, {axis.dims[0]: axis for axis in axes}, [axis.dims[0] for axis in axes])
    demands = _demands(builder, side) * ones
    sums = [LinearExpression.from_constant(builder.model, demands.transpose("policy", ...))]
    yearly_hours = builder.case.time.weight * builder.step_hours
    for measure, carrier in sorted(set(zip(side.measure.values, side.carrier.values, strict=True))):
        chosen = (side.measure == measure) & (side.carrier == carrier)
        for amount, links in _terms(builder, parts, side, chosen, str(measure), str(carrier)):
            if measure == "emissions":
                amount = _with_heavy_emitters(builder, f"{name}_emitted", amount, links, side)
            if "step" in amount.coord_dims:
                summed = total_by(amount * yearly_hours, links.owner, side.policy)
                sums.append(summed.sum(["period", "step"]))
            else:
                sums.append(total_by(amount * ones, links.owner, side.policy))
    return total(sums)


def _with_heavy_emitters(
    builder: Builder, name: str, emitted: LinearExpression, links: xr.Dataset, side: xr.Dataset
) -> LinearExpression:
    """Emissions far above a policy's scale become variables on that scale, with a bound of 0.

    An activity of -1e-9 is within the solver's tolerance, and would offset all lighter emitters.
    """
    factor = pick(builder.case.processes.emissions, "process", links.member)
    scale = pick(side.scale, "policy", links.owner)
    if not (heavy := (scale > 1) & (factor * scale > _HEAVY)).any():
        return emitted
    own = builder.variable(name, [links.link, *builder.steps], where=heavy)
    builder.require(name, emitted * scale - own, "==", heavy)
    return emitted * (~heavy).astype(float) + own / scale


def _demands(builder: Builder, side: xr.Dataset) -> xr.DataArray:
    """The measures that are data. A peak is over all scenarios, even if only some are built."""
    time, result = builder.case.time, xr.zeros_like(side.lag, dtype=float)
    if (yearly := side.measure == "demand").any():
        hours = time.weight * builder.step_hours * xr.ones_like(time.step)
        energy = (builder.case.loads.demand * hours).sum(["period", "step"])
        result = result + xr.dot(side.loads & yearly, energy, dim="load")
    if (peak := side.measure == "peak_demand").any():
        summed = xr.dot(side.loads & peak, builder.whole.loads.demand, dim="load")
        result = result + summed.max([dim for dim in summed.dims if dim not in ("policy", "year")])
    return result


def _terms(
    builder: Builder,
    parts: Parts,
    side: xr.Dataset,
    chosen: xr.DataArray,
    measure: str,
    carrier: str,
) -> Iterator[Term]:
    case, sizes, selection = builder.case, parts.sizes, side.assets & chosen

    def over(
        amount: LinearExpression | None, dim: str, weight: xr.DataArray | None = None
    ) -> Iterator[Term]:
        if amount is None:
            return
        labels = amount.indexes[dim].values
        if dim == "load":
            mask = side.loads & chosen
        elif dim == "port":
            ports = case.processes.sel(port=labels)
            mask = pick(selection, "asset", ports.port_process) & _delivers(builder, ports, carrier)
        else:
            mask = selection.sel(asset=labels)
        if (links := members(mask.transpose("policy", ...))).sizes["link"]:
            picked = pick(amount, dim, links.member)
            yield (picked if weight is None else picked * pick(weight, dim, links.member)), links

    if measure in ("capacity", "firm_capacity"):
        weight = case.assets.firm if measure == "firm_capacity" else xr.ones_like(case.assets.firm)
        yield from over(
            sizes.capacity, "asset", weight * _rating(builder, carrier) if carrier else weight
        )
    elif measure == "units":
        yield from over(
            sizes.capacity, "asset", 1 / case.assets.unit_size.where(case.assets.unit_size > 0, 1)
        )
    elif measure == "energy_capacity":
        yield from over(parts.energy.capacity if parts.energy else None, "storage")
    elif measure == "built":
        yield from over(sizes.built, "asset")
    elif measure == "hardened":
        yield from over(parts.hardening.so_far if parts.hardening else None, "asset")
    elif measure in ("spend", "hardening_spend"):
        yield from over(parts.hardening.spend if parts.hardening else None, "asset")
        if measure == "spend":
            yield from over(sizes.spend, "asset")
            yield from over(parts.energy.spend if parts.energy else None, "storage")
    elif measure == "output" and carrier:
        yield from over(parts.storage.discharge if parts.storage else None, "storage")
        for flows in parts.port_flows:
            yield from over(flows, "port")
    elif measure in ("output", "emissions"):
        yield from over(
            parts.activity, "process", case.processes.emissions if measure == "emissions" else None
        )
    elif measure == "shed":
        yield from over(parts.shed, "load")
    elif measure == "demand":
        yield from over(parts.extra_demand, "load")


def _delivers(builder: Builder, ports: xr.Dataset, carrier: str) -> xr.DataArray:
    return (pick(builder.case.nodes.carrier, "node", ports.port_node) == carrier) & (
        ports.port_sign > 0
    )


def _rating(builder: Builder, carrier: str) -> xr.DataArray:
    """By asset and year: the most that a unit of capacity delivers to the carrier."""
    case = builder.whole
    table, years = case.processes, case.time.year
    delivered = table.port_coefficient * _delivers(builder, table, carrier) * xr.ones_like(years)
    delivered = delivered.transpose("port", "year", ...).values
    by_mode = np.zeros((table.sizes["mode"], *delivered.shape[1:]))
    np.add.at(by_mode, table.get_index("mode").get_indexer(table.port_mode.values), delivered)
    rating = xr.zeros_like(case.assets.fixed_cost) + (case.assets.section == "storages")
    owners = case.assets.get_index("asset").get_indexer(table.mode_process.values)
    np.maximum.at(rating.values, owners, by_mode.max(axis=tuple(range(2, by_mode.ndim))))
    return rating
