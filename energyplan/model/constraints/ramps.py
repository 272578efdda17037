"""Limits on how fast activity changes, with and without commitment."""

import numpy as np
from linopy import LinearExpression

from energyplan.model.bounds.peak_flows import peak
from energyplan.model.constraints.capacity import Sizes
from energyplan.model.constraints.commitment import Commitment
from energyplan.model.core.algebra import narrow, subset
from energyplan.model.core.builder import Builder


def add_ramps(
    builder: Builder, sizes: Sizes, activity: LinearExpression, commitment: Commitment | None
) -> None:
    processes = builder.case.processes
    for key, sign in (("ramp_up", 1), ("ramp_down", -1)):
        for committed in (False, True):
            table = subset(
                processes, np.isfinite(processes[key]) & (processes.committed == committed)
            )
            if not table.sizes["process"]:
                continue
            own, share = narrow(activity, table, "process"), table[key] * builder.step_hours
            if committed and commitment:
                running = builder.before(commitment.online) if sign > 0 else commitment.online
                switched = commitment.starts if sign > 0 else commitment.stops
                units = narrow(running, table, "process") * share + narrow(
                    switched, table, "process"
                )
                allowed = units * narrow(commitment.size, table, "process")
            else:
                allowed = sizes.of(table.process) * share
            change = (own - builder.before(own)) * sign
            name = f"unit_{key}" if committed else key
            # A share of 1 or more is no limit, and one of 1e9 would only harm the solver.
            binds = (share < 1) | (peak(table.availability) > 1)
            builder.require(name, change - allowed, "<=", builder.has_past & binds)
