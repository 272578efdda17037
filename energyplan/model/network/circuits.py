"""A line as parallel circuits or pipes, which share its flow equally and may be built or closed."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.constraints.capacity import Sizes
from energyplan.model.core.algebra import (
    Sign,
    anywhere,
    finite,
    narrow,
    pairs,
    pick,
    places_in_runs,
    scaled,
    subset,
    total_by,
    widen,
)
from energyplan.model.core.builder import Builder, Mask


@dataclass(frozen=True)
class Circuits:
    builder: Builder
    table: xr.Dataset  # the lines, with `fewest` and `most` circuits and the `rating` of one
    flow: LinearExpression  # in one circuit
    idle: LinearExpression | None  # 1 where a line that may have circuits has none

    def tie(
        self,
        name: str,
        excess: LinearExpression,
        sign: Sign,
        big_m: xr.DataArray,
        where: Mask = None,
    ) -> None:
        """Adds a rule that holds while a circuit is in service.

        `big_m` bounds |excess| while none is.
        """
        table = self.table
        inside = xr.ones_like(table.loose) if where is None else where
        if (inside & table.loose).any():
            loose = inside & table.loose
            self.builder.damage.tie(name, excess, sign, big_m, loose, table, self.idle)
        inside = inside & ~table.loose
        self.builder.require(name, excess, sign, inside & (table.fewest > 0))
        optional = inside & (table.fewest == 0) & (table.most > 0)
        if self.idle is None or not optional.any():
            return
        self.builder.require_within(name, excess, sign, self.idle * finite(big_m), optional)


def circuit_table(builder: Builder, lines: xr.Dataset, sizes: Sizes) -> xr.Dataset:
    keys = sizes.keys(lines.line)
    in_units = keys.unit_size > 0

    def count(capacity: xr.DataArray) -> xr.DataArray:
        units = np.round(finite(capacity) / keys.unit_size.where(in_units, 1))
        return xr.where(in_units, units, keys.existing > 0) * ~lines.open

    rating = xr.where(in_units, keys.unit_size, keys.most)
    return lines.assign(
        fewest=count(keys.least),
        most=count(keys.most),
        loose=builder.damage.unties(lines.line),
        needs_big_m=builder.damage.needs_big_m(lines.line),
        unit_size=keys.unit_size,
        rating=rating,
        back_rating=scaled(lines.reverse, rating),
    )


def add_circuits(
    builder: Builder, name: str, table: xr.Dataset, sizes: Sizes, net: LinearExpression
) -> Circuits:
    intact = builder.damage.intact_flow(name, table, narrow(net, table, "line"))
    circuits = _add_intact(builder, name, table, sizes, intact)
    builder.damage.share_flow(name, table, circuits.flow)
    return circuits


def _add_intact(
    builder: Builder, name: str, table: xr.Dataset, sizes: Sizes, net: LinearExpression
) -> Circuits:
    varies = anywhere(table.fewest < table.most)
    flow = net * (~varies / table.fewest.clip(min=1))
    if not varies.any():
        return Circuits(builder, table, flow, None)
    lines = subset(table, varies)
    counts = lines.most.max("year").values.astype(int)
    numbers = places_in_runs(counts) + 1
    circuits = pairs("circuit", owner=np.repeat(lines.line.values, counts), number=numbers)
    own = pick(lines[["fewest", "most", "rating", "back_rating"]], "line", circuits.owner)
    optional = (circuits.number > own.fewest) & (circuits.number <= own.most)

    exists = builder.variable(
        f"{name}_exists", [circuits.circuit, *builder.years], 0, 1, optional, True
    )
    in_service = total_by(exists, circuits.owner, lines.line) + lines.fewest
    builder.require(f"{name}_count", in_service - sizes.of(lines.line) / lines.unit_size, "==")
    in_turn = optional & (circuits.number > own.fewest + 1)
    builder.require(f"{name}_order", exists - exists.roll(circuit=1), "<=", in_turn)

    # An optional circuit carries `each` if it exists, and nothing if not.
    each = builder.variable(
        f"{name}_each", [lines.line, *builder.steps], -lines.back_rating, lines.rating
    )
    carried = builder.variable(
        f"{name}_carried", [circuits.circuit, *builder.steps], -np.inf, where=optional
    )
    missed, absent = pick(each, "line", circuits.owner) - carried, 1 - exists
    first = circuits.number == 1
    for label, amount, switch in (
        ("carried", carried, exists),
        ("missed", missed, absent * (~first).astype(float)),
    ):
        builder.require(f"{name}_{label}_ahead", amount - switch * own.rating, "<=", optional)
        builder.require(f"{name}_{label}_back", amount + switch * own.back_rating, ">=", optional)
    shared = total_by(carried, circuits.owner, lines.line) + each * lines.fewest
    builder.require(f"{name}_sharing", shared - narrow(net, lines, "line"), "==")
    firsts = lines.line.copy(data=circuits.circuit.values[first.values])
    idle = pick(absent, "circuit", firsts)
    return Circuits(builder, table, flow + widen(each, table.line), widen(idle, table.line))
