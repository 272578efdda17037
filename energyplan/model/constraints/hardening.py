"""Hardening: a yes/no investment, paid and lasting as a build does."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.methods import method_of
from energyplan.model.constraints.capacity import in_service, pay_for
from energyplan.model.core.algebra import narrow, subset, widen
from energyplan.model.core.builder import Builder


@dataclass(frozen=True)
class Hardening:
    spend: LinearExpression
    lasting: LinearExpression  # 1 while it is hardened
    so_far: LinearExpression  # 1 once an asset has been hardened at all, if a policy asks


def add_hardening(builder: Builder, plan: xr.Dataset | None) -> Hardening | None:
    """None where nothing could make it worth its cost."""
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
