"""Investment: what is built, retired and hardened, what is then in service, and what that costs."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.formulas import annuity_factor, serves
from energyplan.case.methods import method_of
from energyplan.model.bounds.big_m import refuse_unlimited
from energyplan.model.core.algebra import anywhere, finite, narrow, pick, scaled, subset, widen
from energyplan.model.core.builder import Builder

# A project builds at least this, or its cost could be paid, and count as spend, with nothing built.
TOKEN_BUILD = 1e-5


@dataclass(frozen=True)
class Sizes:
    """Capacities by year. An unlimited one is 0 in `capacity`, and must be masked."""

    table: xr.Dataset
    dim: str
    capacity: LinearExpression
    built: LinearExpression
    spend: LinearExpression

    def of(self, names: xr.DataArray) -> LinearExpression:
        return pick(self.capacity, self.dim, names)

    def keys(self, names: xr.DataArray) -> xr.Dataset:
        return pick(self.table, self.dim, names)

    def is_chosen(self, names: xr.DataArray) -> xr.DataArray:
        """Marks where the plan decides the capacity, so that limits are rows and not bounds."""
        return pick(self.table.least < self.table.most, self.dim, names)

    def ceiling(self, names: xr.DataArray, factor: xr.DataArray | float = 1.0) -> xr.DataArray:
        """Returns factor × capacity as far as that is known before the plan is."""
        # An ample capacity is so far above any flow that it would only harm the solver's accuracy.
        is_known = (self.table.least == self.table.most) & ~self.table.get("is_ample", np.False_)
        known = self.table.most.where(is_known, np.inf)
        return scaled(factor, pick(known, self.dim, names))

    def most_flow(self, names: xr.DataArray, factor: xr.DataArray | float = 1.0) -> xr.DataArray:
        """Returns a big-M: factor × the largest capacity, or the asset's flow limit if less."""
        keys = self.keys(names)
        most = np.minimum(scaled(factor, keys.most), keys.flow_limit)
        most = most.transpose(names.dims[0], ...)
        refuse_unlimited(most, "a flow that can be switched off needs a bound")
        return most

    def limit(
        self,
        builder: Builder,
        name: str,
        amount: LinearExpression,
        names: xr.DataArray,
        factor: xr.DataArray | float = 1.0,
    ) -> None:
        """Requires amount ≤ factor × capacity, where `ceiling` does not already say so."""
        where = self.is_chosen(names) & (factor != 0)
        if where.any():
            builder.require(name, amount - self.of(names) * factor, "<=", where)
        builder.damage.limit(name, amount, names, xr.ones_like(names, float) * factor)


def add_capacities(
    builder: Builder, table: xr.Dataset, prefix: str, plan: xr.Dataset | None
) -> Sizes:
    dim = str(table.existing.dims[0])
    zero = LinearExpression.from_constant(builder.model, xr.zeros_like(table.fixed_cost))
    capacity, built, spend = zero + finite(table.existing), zero, zero
    changing = subset(table, table.can_invest | table.can_retire)
    if changing.sizes[dim]:
        axes = [changing[dim], *builder.years]
        added, outlay, serving = _add_builds(builder, changing, axes, prefix)
        closed, gone = _add_retirements(builder, changing, axes, prefix)
        chosen = changing.least < changing.most
        total = builder.variable(f"{prefix}capacity", axes, changing.least, changing.most, chosen)
        total = total + changing.least.where(~chosen, 0)
        builder.require(f"{prefix}in_service", total - serving + gone - changing.existing, "==")
        if plan is not None:
            for key, decision in (("built", added), ("retired", closed)):
                wanted = pick(plan[prefix + key], dim, changing[dim])
                builder.require(f"{prefix}plan_{key}", decision - wanted, "==")
        unchanging = finite(table.existing).where(~(table.can_invest | table.can_retire), 0)
        capacity = widen(total, table[dim]) + unchanging
        built, spend = widen(added, table[dim]), widen(outlay, table[dim])
    slack = 1e-9 * finite(table.least)
    too_low, too_high = (
        table.least + slack < table.min_capacity,
        table.least - slack > table.max_capacity,
    )
    if too_low.any():
        builder.require(f"{prefix}min_capacity", capacity - table.min_capacity, ">=", too_low)
    if too_high.any():  # otherwise `most` has seen to it
        builder.require(
            f"{prefix}max_capacity", capacity - finite(table.max_capacity), "<=", too_high
        )
    builder.pay("fixed", table.fixed_cost * builder.case.time.year_weight, capacity)
    return Sizes(table, dim, capacity, built, spend)


def in_service(builder: Builder, lifetime: xr.DataArray) -> xr.DataArray:
    """Tells whether what is bought in the year `vintage` serves in `year`."""
    year = builder.case.time.year
    return serves(year - year.rename(year="vintage"), lifetime)


def pay_for(builder: Builder, part: str, outlay: LinearExpression, lifetime: xr.DataArray) -> None:
    """Charges an outlay at once, or as an annuity in each year of its lifetime."""
    time = builder.case.time
    rate, lasts = float(time.discount_rate), np.isfinite(lifetime)
    annuity = annuity_factor(rate, lifetime.where(lasts, 1))
    at_once = time.discount * (time.year == time.year.rename(year="vintage"))
    share = xr.where(lasts, annuity * time.year_weight * in_service(builder, lifetime), at_once)
    builder.pay(part, share, outlay.rename(year="vintage"))


def _add_builds(
    builder: Builder, table: xr.Dataset, axes: list[xr.DataArray], prefix: str
) -> tuple[LinearExpression, LinearExpression, LinearExpression]:
    """Returns the capacity built, the money spent, and the built capacity in service."""
    in_units, limit = table.unit_size > 0, table.build_limit
    step = table.unit_size.where(in_units, 1)
    most = xr.where(in_units, np.round(limit / step), limit)
    built = builder.amount(f"{prefix}built", axes, in_units, most, limit > 0) * step
    outlay = built * table.capex
    lumpy = ((table.project_cost > 0) | (table.min_build > 0)) & (limit > 0)
    if lumpy.any():
        project = builder.variable(f"{prefix}project", axes, 0, 1, lumpy, integer=True)
        builder.require(f"{prefix}project", built - project * finite(limit), "<=", lumpy)
        least = np.maximum(table.min_build, table.unit_size)
        least = least.where(least > 0, limit.clip(max=TOKEN_BUILD))
        builder.require(f"{prefix}min_build", built - project * least, ">=", lumpy)
        outlay = outlay + project * table.project_cost
    pay_for(builder, "investment", outlay, table.lifetime)
    lasts = in_service(builder, table.lifetime).astype(float)
    return built, outlay, (built.rename(year="vintage") * lasts).sum("vintage")


def _add_retirements(
    builder: Builder, table: xr.Dataset, axes: list[xr.DataArray], prefix: str
) -> tuple[LinearExpression, LinearExpression]:
    """Returns the capacity closed in each year, and all closed that would otherwise serve then."""
    possible = table.can_retire & (table.existing > 0)
    if not anywhere(possible).any():
        zero = LinearExpression.from_constant(builder.model, xr.zeros_like(table.existing))
        return zero, zero
    in_units = table.unit_size > 0
    step = table.unit_size.where(in_units, 1)
    most = xr.where(in_units, np.round(table.existing / step), table.existing)
    retired = builder.amount(f"{prefix}retired", axes, in_units, most, possible) * step
    builder.pay("retirement", table.retire_cost * builder.case.time.discount, retired)
    since = (in_service(builder, xr.DataArray(np.inf)) & (table.existing > 0)).astype(float)
    gone = (retired.rename(year="vintage") * since).sum("vintage")
    builder.require(f"{prefix}retirement", gone - table.existing, "<=", possible)
    return retired, gone


@dataclass(frozen=True)
class Hardening:
    spend: LinearExpression
    lasting: LinearExpression  # 1 while it is hardened
    so_far: LinearExpression  # 1 once an asset has been hardened at all, if a policy asks


def add_hardening(builder: Builder, plan: xr.Dataset | None) -> Hardening | None:
    """Adds hardening as a yes/no investment, which is paid and lasts as a build does.

    It adds nothing where nothing could make it worth its cost.
    """
    assets = builder.case.assets
    asked_for = builder.case.policies.measure.isin(["hardened", "hardening_spend", "spend"]).any()
    planned = plan is not None and bool(plan.hardening.any())
    if not assets.can_harden.any() or not (
        asked_for or planned or method_of(builder.case).values_hardening
    ):
        return None
    table = subset(assets, assets.can_harden)
    axes = [table.asset, *builder.years]
    bought = builder.variable("hardening", axes, 0, 1, integer=True)
    if plan is not None:
        builder.require("plan_hardening", bought - narrow(plan.hardening, table, "asset"), "==")
    spend = bought * table.harden_cost
    pay_for(builder, "hardening", spend, table.harden_lifetime)
    by_vintage = bought.rename(year="vintage")
    serves = in_service(builder, table.harden_lifetime).astype(float)
    lasting = builder.variable("hardened", axes, 0, 1)
    builder.require("hardened", (by_vintage * serves).sum("vintage") - lasting, "==")
    if not asked_for:
        return Hardening(*(widen(each, assets.asset) for each in (spend, lasting, lasting * 0)))

    earlier = in_service(builder, xr.DataArray(np.inf))
    so_far = builder.variable("hardened_so_far", axes, 0, 1)
    builder.require("hardened_if_bought", so_far - by_vintage, ">=", earlier)
    builder.require(
        "hardened_if_only", so_far - (by_vintage * earlier.astype(float)).sum("vintage"), "<="
    )
    return Hardening(*(widen(each, assets.asset) for each in (spend, lasting, so_far)))
