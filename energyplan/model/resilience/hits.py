"""What events and attacks leave of each asset, with hardening, and the lines that are switched."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.formulas import hardened_factor
from energyplan.model.constraints.capacity import Hardening, Sizes
from energyplan.model.core.algebra import Sign, finite, narrow, pick, subset, widen
from energyplan.model.core.builder import Builder
from energyplan.model.core.damage import Damage
from energyplan.model.resilience.moments import Moments


class Hits(Damage):
    """Its arrays are by asset and recovery; `attacked` holds the attacker's switches."""

    def __init__(
        self, builder: Builder, sizes: Sizes, moments: Moments, hardening: Hardening | None
    ) -> None:
        assets, table = builder.case.assets, moments.table
        self.builder, self.sizes, self.moments = builder, sizes, moments
        self.axes = [*builder.steps[:2], moments.recoveries]
        self.factor = moments.event.factor.transpose("asset", "recovery")
        self.effect = assets.harden_effect * assets.can_harden
        in_reach = table.attackable & (assets.attack_cost <= table.budget * (1 + 1e-12))
        exposed = in_reach & moments.event.is_attack & (assets.most > 0)
        self.attacked = builder.switch("attacked", [assets.asset, *self.axes], exposed)
        self.exposed = exposed.any("year")
        self.hardened = LinearExpression.from_constant(builder.model, xr.zeros_like(assets.most))
        self.protected = self.hardened
        if hardening:
            self.hardened = hardening.lasting
            self.protected = _add_protected(builder, sizes, hardening, self.may_be_hit)
        self._add_switching(builder)

    @property
    def may_be_hit(self) -> xr.DataArray:
        return ((self.factor < 1) | self.exposed).any("recovery")

    def strength(
        self,
        names: xr.DataArray,
        factor: xr.DataArray | float,
        share: xr.DataArray | float = 1.0,
        enough: float | None = None,
    ) -> LinearExpression:
        """Returns share × capacity × this factor, or × what hardening makes of the factor."""
        hardened = hardened_factor(factor, pick(self.effect, "asset", names))
        weak, strong = (
            self.needed_share(names, each * share, enough) for each in (factor, hardened)
        )
        return self.sizes.of(names) * weak + pick(self.protected, "asset", names) * (strong - weak)

    def needed_share(
        self, names: xr.DataArray, share: xr.DataArray | float, enough: float | None = None
    ) -> xr.DataArray:
        """Returns this share of a capacity, or less if that is `enough`, by default for any flow.

        A capacity of 1e9 would otherwise be a big-M on the decision to harden it.
        """
        keys = self.sizes.keys(names)
        is_sized = np.isfinite(keys.least) & (keys.least > 0)
        amount = keys.flow_limit if enough is None else enough
        return np.minimum((amount / keys.least.where(is_sized, 1)).where(is_sized, np.inf), share)

    def limit(
        self, name: str, amount: LinearExpression, names: xr.DataArray, factor: xr.DataArray
    ) -> None:
        builder, dim, spread = self.builder, str(names.dims[0]), self.moments.spread

        def among(mask: xr.DataArray) -> tuple[xr.DataArray, LinearExpression, xr.DataArray]:
            some = names[pick(mask, "asset", names).values]
            return some, narrow(amount, some, dim), narrow(factor, some, dim)

        if pick(hit := (self.factor < 1).any("recovery"), "asset", names).any():
            some, own, share = among(hit)
            left = spread(pick(self.factor, "asset", some))
            weakened = (left < 1) & ((left == 0) | np.isfinite(self.sizes.keys(some).existing))
            excess = own - self.strength(some, left, share)
            builder.require(f"{name}_hit", excess, "<=", weakened & (share != 0))
        if pick(self.exposed.any("recovery"), "asset", names).any():
            some, own, share = among(self.exposed.any("recovery"))
            when = (spread(pick(self.attacked, "asset", some)), True)
            excess = own - self.strength(some, 0.0, share)
            builder.require(f"{name}_attacked", excess, "<=", share != 0, when)
        if dim == "line" and self.switchable.any():
            some, own, share = among(self.switchable)
            closed = 1 - spread(pick(self.opened, "line", some))
            excess = own - closed * self.sizes.most_flow(some, share)
            builder.require(f"{name}_switched", excess, "<=", share != 0)

    def unties(self, lines: xr.DataArray) -> xr.DataArray:
        return pick(self._may_fall() | self.switchable, "asset", lines)

    def needs_big_m(self, lines: xr.DataArray) -> xr.DataArray:
        return pick((self._may_fall() & (self.effect > 0)) | self.switchable, "asset", lines)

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
        builder, names, spread = self.builder, lines.line, self.moments.spread
        down, attacked = (
            spread(pick(each, "asset", names)) for each in (self.factor == 0, self.attacked)
        )
        can_stand, weak = (
            pick(self.effect > 0, "asset", names),
            1 - pick(self.hardened, "asset", names),
        )
        off = spread(pick(self.opened, "line", names))
        if idle is not None:
            off = off + idle * (lines.fewest == 0).astype(float)
        inside = where & (lines.most > 0) & (~down | can_stand)
        firm = ~down & (lines.fewest > 0) & ~pick(self.switchable, "asset", names)
        builder.require(f"{name}_firm", excess, sign, inside & firm, (attacked, False))
        for label, slack, applies, when in (
            ("loose", off + weak * down.astype(float), inside & ~firm, (attacked, False)),
            ("hardened", off + weak, inside & can_stand, (attacked, True)),
        ):
            builder.require_within(
                f"{name}_{label}", excess, sign, slack * finite(big_m), applies, when
            )

    def _may_fall(self) -> xr.DataArray:
        return ((self.factor == 0) | self.exposed).any("recovery")

    def _add_switching(self, builder: Builder) -> None:
        """Adds the operator's switching.

        Opening a line that ties no angles or pressures gains nothing.
        """
        assets, lines = builder.case.assets, builder.full_case.lines
        useful = lines.can_switch & (lines.open | (lines.reactance != 0) | (lines.weymouth > 0))
        self.switchable = assets.asset.isin(lines.line[useful.values])
        if not lines.sizes["line"]:
            return
        switched = builder.variable("switched", [lines.line, *self.axes], 0, 1, useful, True)
        was_open = (lines.open & useful).astype(float)
        self.opened = switched * (1 - 2 * was_open) + was_open
        weight = builder.case.time.year_weight * self.moments.weight
        builder.pay("", lines.switch_cost * weight, switched)


def _add_protected(
    builder: Builder, sizes: Sizes, hardening: Hardening, may_be_hit: xr.DataArray
) -> LinearExpression:
    """Adds the product capacity × hardened by asset and year, by its McCormick envelope."""
    assets = builder.case.assets
    varies = assets.can_harden & may_be_hit & (assets.least < assets.most)
    protected = hardening.lasting * finite(assets.least).where(~varies, 0)
    if not varies.any():
        return protected
    table = subset(assets, varies.any("year"))
    where, lasting = narrow(varies, table, "asset"), narrow(hardening.lasting, table, "asset")
    product = builder.variable("protected", [table.asset, *builder.years], 0, table.most, where)
    rest = sizes.of(table.asset) - product
    for name, amount, share in (("protected", product, lasting), ("exposed", rest, 1 - lasting)):
        builder.require(f"{name}_least", amount - share * table.least, ">=", where)
        builder.require(f"{name}_most", amount - share * table.most, "<=", where)
    return protected + widen(product, assets.asset)
