"""Policies: min × per ≤ measure ≤ max × per in each year, or a penalty for each unit beyond.

A measure is a yearly sum over a selection of assets or loads.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.case import Case
from energyplan.case.sections.policies import OPERATING_MEASURES, SECTION
from energyplan.model.bounds.peak_flows import peak
from energyplan.model.constraints.family import Family, Parts, Penalty, Violation, figure
from energyplan.model.core.algebra import members, pick, subset, total, total_by
from energyplan.model.core.builder import Builder
from energyplan.model.core.reading import Arrays, Reading, spread

# Operating policies hold in each scenario; the others are rules of the plan.
STAGES = {"plan_policy": False, "operating_policy": True}
_HEAVY = 1e3
Term = tuple[LinearExpression, xr.Dataset]  # on the dimension `link`, with its links


def add_policies(builder: Builder, parts: Parts) -> None:
    policies = builder.case.policies.assign(
        unit=_measure_units(builder.full_case), scale=1 / _emission_sizes(builder.full_case)
    )
    for stage, operating in STAGES.items():
        table = subset(policies, policies.operating == operating)
        if not table.sizes["policy"]:
            continue
        axes = builder.steps[:2] if operating else builder.years
        if not operating:  # their bounds are the same in all scenarios
            table = table.isel(scenario=0, drop=True, missing_dims="ignore")
        value, per = (
            _side(builder, parts, table, side, axes, stage) for side in ("measure", "per")
        )
        unit = table.unit.sel(side="measure", drop=True)
        for key, given, bound, sign in (
            ("min", table.has_min, table.lower, 1),
            ("max", table.has_max, table.upper, -1),
        ):
            holds = given & table.active
            if not holds.any():
                continue
            margin = (value - per * bound) * sign
            if (soft := holds & table.has_penalty).any():
                beyond = (
                    builder.variable(f"{stage}_beyond_{key}", [table.policy, *axes], where=soft)
                    * unit
                )
                builder.pay("penalties", table.penalty * builder.case.time.year_weight, beyond)
                margin = margin + beyond
            scale = table.scale.sel(side="measure", drop=True)
            margin = builder.scaled_rule(f"{stage}_{key}", margin, scale)
            builder.require(f"{stage}_{key}", margin, ">=", holds)


def read_policies(reading: Reading) -> Arrays:
    case = reading.labels.case
    table, units = case.policies, _measure_units(case)
    year, scenario = reading.steps[:2]
    zero = spread(reading.x, None, (table.policy, year, scenario), 0)
    value = per = price = zero
    for stage, operating in STAGES.items() if table.sizes["policy"] else ():
        axes = (table.policy, year, scenario) if operating else (table.policy, year)
        value = value + reading.value(f"{stage}_measure", *axes) * units.sel(
            side="measure", drop=True
        )
        per = per + reading.value(f"{stage}_per", *axes) * units.sel(side="per", drop=True)
        price = price + sum(reading.dual(f"{stage}_{key}", 0, *axes) for key in ("min", "max"))
    per = per.where(table.measure.sel(side="per", drop=True) != "", 1)
    above_min = (value - per * table.lower).where(table.has_min, np.inf)
    below_max = (per * table.upper - value).where(table.has_max, np.inf)
    return {
        "policy_value": value,
        "policy_per": per,
        "policy_slack": np.minimum(above_min, below_max).where(table.active),
        "policy_price": (price / case.time.year_weight).where(table.active),
    }


def explain_miss(broken: Violation) -> str:
    own, size = broken.solved.sel(policy=broken.name, **broken.at), broken.size
    value, per = float(own.policy_value.mean()), float(own.policy_per.mean())
    is_min = broken.rule.endswith("min")
    limit, word = (value + size, "at least") if is_min else (value - size, "at most")
    # What is far smaller than the miss is the solver's rounding.
    value, limit = (0 if abs(each) < 1e-9 * size else each for each in (value, limit))
    measure = broken.case.policies.measure.sel(policy=broken.name, side="measure").item()
    ratio = "" if per in (0, 1) else f" ({value / per:.4g} per unit, against {limit / per:.4g})"
    return (
        f"policy {broken.name} cannot be met{broken.when}: {measure} must be {word}"
        f" {figure(limit)}, and the nearest attainable value is {figure(value)}{ratio}"
    )


def _measure_units(case: Case) -> xr.DataArray:
    """Sums of energy or money are modelled in large units, to stay near the size of a flow."""
    policies, hours = case.policies, case.yearly_hours
    prices = np.abs(np.concatenate([case.assets.capex.values.ravel(), case.assets.harden_cost]))
    money = float(np.median(prices[prices > 0])) if prices.any() else 1.0
    unit = xr.where(policies.measure.isin(["spend", "hardening_spend"]), money, 1.0)
    unit = xr.where(policies.measure.isin(list(OPERATING_MEASURES)), hours, unit)
    return unit * _emission_sizes(case)


def _emission_sizes(case: Case) -> xr.DataArray:
    """Returns the emission factor that matters, as a power of 1,000, by policy, side and year.

    Where the factors differ widely, that is the one at which the demand would reach the bound.
    """
    policies, time = case.policies, case.time
    sizes = xr.ones_like(policies.measure, float) * xr.ones_like(time.year, float)
    if not (counted := policies.measure.values == "emissions").any():
        return sizes
    factors = peak(abs(case.processes.emissions))
    selected = policies.assets.sel(asset=case.processes.process.values).values & (factors > 0)
    energy = case.yearly_hours * max(peak(case.loads.demand).sum(), 1)
    bounds = xr.concat(xr.broadcast(abs(policies.lower), abs(policies.upper), time.year)[:2], "end")
    bounds = bounds.where(bounds > 0, np.inf).transpose("policy", "year", ...)
    tightest = bounds.min(bounds.dims[2:]).values
    tightest = np.where(np.isfinite(tightest), tightest, 0)
    tightest /= np.where(policies.measure.values[:, 1:] == "", energy, 1)
    for policy, side in np.argwhere(counted & selected.any(axis=2)):
        own = factors[selected[policy, side]]
        size = own.max() if side else np.clip(tightest[policy], own.min(), own.max())
        sizes.values[policy, side] = 1000.0 ** np.trunc(np.log10(size) / 3)
    return sizes


def _side(
    builder: Builder,
    parts: Parts,
    table: xr.Dataset,
    name: str,
    axes: list[xr.DataArray],
    stage: str,
) -> LinearExpression:
    """Adds a variable for one side, so that the result can tell its value. An absent `per` is 1."""
    side = table.sel(side=name, drop=True)
    given = side.measure != ""
    value = (
        builder.variable(f"{stage}_{name}", [side.policy, *axes], -np.inf, where=given) * side.unit
    )
    if given.any():
        summed = _measured(builder, parts, side, axes, f"{stage}_{name}")
        excess = value
        for lag in np.unique(side.lag):
            earlier = summed.shift(year=int(lag)).fillna(0) if lag else summed
            excess = earlier * -(side.lag == lag).astype(float) + excess
        excess = builder.scaled_rule(f"{stage}_{name}", excess, side.scale)
        builder.require(f"{stage}_{name}", excess, "==", given)
    return value + (~given).astype(float)


def _violation_unit(case: Case) -> xr.DataArray:
    return _measure_units(case).sel(side="measure", drop=True)


def _penalty_per_energy(case: Case) -> np.ndarray:
    return _violation_unit(case).min("year").values / case.yearly_hours


def _measured(
    builder: Builder, parts: Parts, side: xr.Dataset, axes: list[xr.DataArray], name: str
) -> LinearExpression:
    """Sums one side of some policies, by policy and by each of `axes`."""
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
    """Returns the measures that are data.

    A peak is over all scenarios, even if only some are built.
    """
    time, result = builder.case.time, xr.zeros_like(side.lag, dtype=float)
    if (yearly := side.measure == "demand").any():
        hours = time.weight * builder.step_hours * xr.ones_like(time.step)
        energy = (builder.case.loads.demand * hours).sum(["period", "step"])
        result = result + xr.dot(side.loads & yearly, energy, dim="load")
    if (peak := side.measure == "peak_demand").any():
        summed = xr.dot(side.loads & peak, builder.full_case.loads.demand, dim="load")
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
    """Returns the most that a unit of capacity delivers to the carrier, by asset and year."""
    case = builder.full_case
    table, years = case.processes, case.time.year
    delivered = table.port_coefficient * _delivers(builder, table, carrier) * xr.ones_like(years)
    delivered = delivered.transpose("port", "year", ...).values
    by_mode = np.zeros((table.sizes["mode"], *delivered.shape[1:]))
    np.add.at(by_mode, table.get_index("mode").get_indexer(table.port_mode.values), delivered)
    rating = xr.zeros_like(case.assets.fixed_cost) + (case.assets.section == "storages")
    owners = case.assets.get_index("asset").get_indexer(table.mode_process.values)
    np.maximum.at(rating.values, owners, by_mode.max(axis=tuple(range(2, by_mode.ndim))))
    return rating


FAMILY = Family(
    SECTION,
    add_policies,
    read_policies,
    limits=tuple(f"{stage}_{end}" for stage in STAGES for end in ("min", "max")),
    explain=explain_miss,
    violation_unit=_violation_unit,
    penalty=Penalty("penalty", "has_penalty", _penalty_per_energy),
)
