"""Puts the families of rules together."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import linopy
import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.model.bounds.big_m import with_proven_flow_limits
from energyplan.model.constraints.balance import add_balance, add_loads
from energyplan.model.constraints.capacity import add_capacities, add_hardening
from energyplan.model.constraints.commitment import add_commitment
from energyplan.model.constraints.family import Parts
from energyplan.model.constraints.lines import add_lines
from energyplan.model.constraints.processes import add_processes
from energyplan.model.constraints.ramps import add_ramps
from energyplan.model.constraints.storage import add_storages, energy_sizes
from energyplan.model.core.builder import Builder
from energyplan.model.core.matrices import Model, to_matrices
from energyplan.model.emergency import emergency_case
from energyplan.model.families import FAMILIES
from energyplan.model.network.gas_flow import add_gas_flow
from energyplan.model.network.power_flow import add_power_flow
from energyplan.model.robust.outages import Outages, component_table


def build(
    case: Case, plan: xr.Dataset | None = None, scenarios: Sequence[int] | None = None
) -> Model:
    """Builds the model of a case, or of some of its scenarios. A plan fixes all investment."""
    part = case if scenarios is None else case.with_scenarios(scenarios)
    with building(part, case) as builder:
        add_operation(builder, add_plan(builder, plan))
        return to_matrices(builder)


def build_emergency(case: Case, plan: xr.Dataset | None, failing: xr.DataArray) -> Model:
    """Builds an emergency dispatch alone, with a switch `out` for each component that may fail.

    Components are numbered asset by asset, and unit by unit.
    """
    case = emergency_case(case)
    with building(case, case) as builder:
        parts, builder.vents = add_plan(builder, plan), True
        components = component_table(case, xr.where(failing, np.inf, 0))
        if components.sizes["component"]:
            builder.damage = Outages(builder, parts.sizes, components)
        add_operation(builder, parts)
        return to_matrices(builder)


@contextmanager
def building(part: Case, full_case: Case) -> Iterator[Builder]:
    if part.entry_steps > limits.MODEL_ENTRY_STEPS:
        raise InputError(
            f"the model is too large: {part.entry_steps:,} entry-steps, over the limit of"
            f" {limits.MODEL_ENTRY_STEPS:,}; use fewer years or steps, time.cluster"
            " or --decompose always"
        )
    with linopy.options as options:  # a caller's own models keep their settings
        options(semantics="v1", warn_on_densify=False)
        full_case = with_proven_flow_limits(full_case)
        yield Builder(replace(part, assets=full_case.assets), full_case)


def add_plan(builder: Builder, plan: xr.Dataset | None) -> Parts:
    case = builder.case
    parts = Parts(
        add_capacities(builder, case.assets, "", plan), hardening=add_hardening(builder, plan)
    )
    if case.storages.sizes["storage"]:
        own = (
            add_capacities(builder, case.energy, "energy_", plan)
            if case.energy.sizes["reservoir"]
            else None
        )
        parts.energy = energy_sizes(builder, parts.sizes, own)
    return parts


def add_operation(builder: Builder, parts: Parts) -> None:
    """Adds a dispatch. In an emergency, the builder's case is one from `emergency_case`."""
    add_flows(builder, parts)
    add_system_rules(builder, parts)


def add_system_rules(builder: Builder, parts: Parts) -> None:
    """Adds the balances and the constraint families, once every flow has been injected."""
    add_balance(builder)
    for family in FAMILIES:
        if family.section.is_used(builder.case.families):
            family.build(builder, parts)


def add_flows(builder: Builder, parts: Parts) -> None:
    case, sizes = builder.case, parts.sizes
    if case.processes.sizes["process"]:
        parts.activity, parts.port_flows = add_processes(builder, sizes)
        parts.commitment = add_commitment(builder, sizes, parts.activity)
        add_ramps(builder, sizes, parts.activity, parts.commitment)
    if parts.energy:
        parts.storage = add_storages(builder, sizes, parts.energy)
    if case.lines.sizes["line"]:
        net, parts.line_flows = add_lines(builder, sizes)
        if case.lines.reactance.any():
            add_power_flow(builder, sizes, net)
        if case.lines.weymouth.any():
            add_gas_flow(builder, sizes, net)
    if case.loads.sizes["load"]:
        parts.shed, parts.extra_demand = add_loads(builder)
