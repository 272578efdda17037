"""Components that an adversary may take out: whole assets, or single units of them."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.case import Case
from energyplan.model.constraints.capacity import Sizes
from energyplan.model.core.algebra import (
    Sign,
    anywhere,
    finite,
    pairs,
    pick,
    places_in_runs,
    subset,
    total_by,
)
from energyplan.model.core.builder import Builder
from energyplan.model.core.damage import Damage
from energyplan.model.robust.uncertainty import check_components


def component_table(case: Case, most_failing: xr.DataArray) -> xr.Dataset:
    """Lists the first `most_failing` units of each asset.

    An asset without units is one component.
    """
    assets = case.assets
    whole = assets.unit_size > 0
    size = assets.unit_size.where(whole, 1)
    fewest, most = (
        xr.where(whole, np.round(assets[end] / size), assets.most > 0) for end in ("least", "most")
    )
    counts = np.minimum(most.max("year"), most_failing).values
    check_components(case, counts)
    counts = counts.astype(int)
    numbers = places_in_runs(counts) + 1
    table = pairs("component", owner=np.repeat(assets.asset.values, counts), number=numbers)
    own = xr.Dataset({"size": size, "fewest": fewest, "most": most, "single": most.max("year") < 2})
    return table.assign(pick(own, "asset", table.owner))


class Outages(Damage):
    def __init__(self, builder: Builder, sizes: Sizes, table: xr.Dataset) -> None:
        self.builder, self.sizes = builder, sizes
        axes = [table.component, *builder.steps]
        self.table = table.assign(out=builder.switch("out", axes, table.number <= table.most))
        self.exists = _add_existence(builder, sizes, table)
        self._dropped: dict[str, tuple[xr.Dataset, LinearExpression]] = {}
        self.units = units = subset(self.table, ~table.single)
        if units.sizes["component"]:
            self.lost = builder.variable("lost", [units.component, *axes[1:]], where=units.out >= 0)
            whole_unit = self.lost - self._existing(units) * units["size"]
            builder.require("lost", whole_unit, ">=", when=(units.out, True))

    def limit(
        self, name: str, amount: LinearExpression, names: xr.DataArray, factor: xr.DataArray
    ) -> None:
        (dim,), builder, table = names.dims, self.builder, self.table
        whole = subset(table, table.single & table.owner.isin(names))
        if whole.sizes["component"]:
            own, applies = pick(amount, str(dim), whole.owner), pick(factor, str(dim), whole.owner)
            builder.require(f"{name}_out", own, "<=", applies != 0, (whole.out, True))
        if (partly := names.isin(self.units.owner)).any():
            excess = amount - self.usable(self.sizes.of(names), names) * factor
            builder.require(f"{name}_left", excess, "<=", partly & (factor != 0))

    def usable(self, capacity: LinearExpression, names: xr.DataArray) -> LinearExpression:
        own = subset(self.units, self.units.owner.isin(names))
        if not own.sizes["component"]:
            return capacity
        lost = pick(self.lost, "component", own.component)
        return capacity - total_by(lost, own.owner, names)

    def unties(self, lines: xr.DataArray) -> xr.DataArray:
        return lines.isin(self.table.owner)

    def intact_flow(self, name: str, lines: xr.Dataset, net: LinearExpression) -> LinearExpression:
        builder, own = self.builder, subset(self.units, self.units.owner.isin(lines.line))
        if not own.sizes["component"]:
            return net
        axes = [own.component, *builder.steps]
        dropped = builder.variable(f"{name}_dropped", axes, -np.inf, where=own.out >= 0)
        self._dropped[name] = own, dropped
        return net + total_by(dropped, own.owner, lines.line)

    def share_flow(self, name: str, lines: xr.Dataset, flow: LinearExpression) -> None:
        """A circuit that exists and is out drops what each of the others carries."""
        if name not in self._dropped:
            return
        builder, (own, dropped) = self.builder, self._dropped[name]
        there, exists = own.out >= 0, self._existing(own)
        big_m = pick(np.maximum(lines.rating, lines.back_rating), "line", own.owner)
        excess = dropped - pick(flow, "line", own.owner)
        builder.require(f"{name}_kept", dropped, "==", there, (own.out, False))
        for label, sign in (("above", 1), ("below", -1)):
            builder.require(f"{name}_absent_{label}", dropped * sign - exists * big_m, "<=", there)
            loose = excess * sign - (1 - exists) * big_m
            builder.require(f"{name}_dropped_{label}", loose, "<=", when=(own.out, True))

    def tie(
        self,
        name: str,
        excess: LinearExpression,
        sign: Sign,
        big_m: xr.DataArray,
        where: xr.DataArray,
        lines: xr.Dataset,
        idle: LinearExpression | None,
    ) -> None:
        """The rule holds for each circuit that exists and is not out."""
        builder, own = self.builder, subset(self.table, self.table.owner.isin(where.line))
        inside = pick(where & (lines.most > 0), "line", own.owner) & (own.out >= 0)
        excess, when = pick(excess, "line", own.owner), (own.out, False)
        builder.require(f"{name}_up", excess, sign, inside & (own.number <= own.fewest), when)
        optional = inside & (own.number > own.fewest)
        slack = (1 - self._existing(own)) * finite(pick(big_m, "line", own.owner))
        builder.require_within(f"{name}_up", excess, sign, slack, optional, when)

    def _existing(self, some: xr.Dataset) -> LinearExpression:
        return pick(self.exists, "component", some.component)


def _add_existence(builder: Builder, sizes: Sizes, table: xr.Dataset) -> LinearExpression:
    """Returns 1 for the components in service, by year. Units are numbered as they are built."""
    sure = (table.number <= table.fewest).astype(float)
    optional = (table.number > table.fewest) & (table.number <= table.most)
    added = sizes.of(table.owner) / table["size"] - table.fewest
    only_one = optional & (table.most == table.fewest + 1)
    exists = added * only_one.astype(float) + sure
    if anywhere(several := optional & ~only_one).any():
        axes = [table.component, *builder.years]
        built = builder.variable("unit_exists", axes, 0, 1, several, integer=True)
        earlier = table.number - table.fewest - 1
        later = table.most - table.number + 1
        builder.require("unit_exists_if", added - earlier - built * later, "<=", several)
        builder.require("unit_exists_only_if", built * (earlier + 1) - added, "<=", several)
        exists = exists + built
    return exists
