"""Translates unit commitment, including the initial state, for which a case has no key."""

from dataclasses import replace

import numpy as np

from energyplan.importers.assets import Unit
from energyplan.importers.draft import Entry, unless_default
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.network import Component

_RAMPS = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")


def committed(context: Context, component: Component, unit: Unit) -> Unit:
    clock, size, module = context.clock, unit.size, component.number("p_nom_mod")
    if clock.several:
        raise RefusalError("committable cannot be expressed with several investment periods")
    if (size.chosen and not module) or size.unlimited:
        raise RefusalError("committable needs a fixed, finite p_nom, or p_nom_mod")
    component.refuse("p_set", when="together with committable")
    min_load = component.number("p_min_pu")
    if not 0 <= min_load <= 1:
        raise RefusalError("committable needs a p_min_pu from 0 to 1")
    if not size.most:
        return replace(unit, low=0.0)
    # PyPSA counts a start once, whatever the weightings.
    start, stop = (
        component.number(f"{each}_cost") / clock.weight for each in ("start_up", "shut_down")
    )
    up, down = (component.number(f"min_{way}_time") for way in ("up", "down"))
    online = context.cost(component, "stand_by_cost")
    unit = replace(unit, low=0.0)
    if any(np.any(component.value(each) < 1) for each in _RAMPS):
        context.draft.notes.warn(
            "the ramp limits hold only from one snapshot online to the next; unlike in PyPSA, a"
            " unit may start at any output and stop from any, and p_init is not used"
        )
    if module and (size.chosen or size.most > module):
        if start or stop or up or down:
            context.draft.notes.warn(
                "with p_nom_mod, any number of units may be online in the first snapshot at no"
                " cost, and each keeps min_up_time and min_down_time on its own"
            )
    else:
        was_on = component.number("up_time_before") > 0 and not component.gives("down_time_before")
        first = clock.first() / clock.step_hours
        online = online + (-stop if was_on else start) * first
        if was_on:
            context.draft.constant_cost = context.draft.constant_cost + stop * first
        unit = _with_initial_state(context, component, unit, was_on, min_load)
    keys: Entry = {
        "unit_size": module or size.most,
        "commitment.min_load": min_load,
        "commitment.min_up": up * clock.step_hours if up > 1 else None,
        "commitment.min_down": down * clock.step_hours if down > 1 else None,
        "commitment.start_cost": unless_default(0, start),
        "commitment.stop_cost": unless_default(0, stop),
        "commitment.online_cost": unless_default(0, online),
    }
    return replace(unit, keys=keys | unit.keys)


def _with_initial_state(
    context: Context, component: Component, unit: Unit, was_on: bool, min_load: float
) -> Unit:
    """Keeps a unit in its initial state for the rest of its minimum up or down time."""
    state, other = ("up", "down") if was_on else ("down", "up")
    before = component.number(f"{state}_time_before")
    remaining = component.number(f"min_{state}_time") - before if before else 0
    if remaining <= 0:
        if component.number(f"min_{other}_time") > 1:
            switch = "stop" if was_on else "start"
            context.draft.notes.warn(
                f"min_{other}_time is not kept after a {switch} in the first snapshot"
            )
        return unit
    if not min_load:
        context.draft.notes.warn(
            f"with a p_min_pu of 0, the min_{state}_time left from before the first snapshot may"
            " not be kept"
        )
    held = context.clock.first(remaining)
    if was_on:
        return replace(unit, low=np.where(held, min_load, 0.0))
    return replace(unit, high=np.where(held, 0.0, unit.high))
