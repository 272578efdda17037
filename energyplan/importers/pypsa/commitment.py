"""Translates unit commitment, with its ramps and the state before the first snapshot."""

from dataclasses import replace

import numpy as np

from energyplan.importers.assets import Unit
from energyplan.importers.draft import Entry, unless_default
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.network import Component

# For each way: the attribute for the leap as it starts or stops, and the key for that.
_LEAPS = {
    "up": ("ramp_limit_start_up", "start_ramp"),
    "down": ("ramp_limit_shut_down", "stop_ramp"),
}


def committed(context: Context, component: Component, unit: Unit) -> Unit:
    clock, size, module = context.clock, unit.size, component.number("p_nom_mod")
    if clock.several:
        raise RefusalError("committable cannot be expressed with several investment periods")
    if (size.chosen and not module) or size.unlimited:
        raise RefusalError("committable needs a fixed, finite p_nom, or p_nom_mod")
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
    unit_size, limits = module or size.most, _ramp_limits(component)
    rules: Entry = {
        "min_load": min_load,
        "min_up": up * clock.step_hours if up > 1 else None,
        "min_down": down * clock.step_hours if down > 1 else None,
        "start_cost": unless_default(0, start),
        "stop_cost": unless_default(0, stop),
        "online_cost": unless_default(0, context.cost(component, "stand_by_cost")),
    } | _initial_state(context, component, unit_size, bool(limits))
    keys: Entry = {"unit_size": unit_size}
    highest = max(float(np.max(unit.high)), rules["initial_load"] or 0)
    for way, (ramp, leap) in limits.items():
        if ramp < highest:
            keys[f"ramp_{way}"] = ramp / clock.step_hours
        if leap > 1 and highest > min(max(ramp, 1), leap):
            raise RefusalError(f"{_LEAPS[way][0]} and p_max_pu cannot both be above 1")
        if leap < highest:
            rules[_LEAPS[way][1]] = leap
    if size.chosen and rules["initial_online"] and size.least < unit_size:
        keys["min_capacity"] = unit_size
        context.draft.notes.warn(
            "as in PyPSA, the module that up_time_before has online must be built; set"
            " up_time_before to 0 to leave that open"
        )
    if size.most > unit_size and (limits or down):
        context.draft.notes.warn(
            "with p_nom_mod, each module keeps the ramp limits and min_down_time on its own, which"
            " PyPSA applies to their sum, so the optimum may differ from PyPSA's"
        )
    else:
        _warn_about_least_leaps(context, limits, min_load, rules["initial_load"])
    keys |= {f"commitment.{key}": value for key, value in rules.items()}
    return replace(unit, low=0.0, keys=keys | unit.keys)


def _ramp_limits(component: Component) -> dict[str, tuple[float, float]]:
    """Returns the limit while online and that of the leap. If only one is given, the other is 1."""
    pairs = {way: (f"ramp_limit_{way}", leap) for way, (leap, _) in _LEAPS.items()}

    def limit(attribute: str) -> float:
        return component.number(attribute) if component.gives(attribute) else 1.0

    return {
        way: (limit(ramp), limit(leap))
        for way, (ramp, leap) in pairs.items()
        if component.gives(ramp) or component.gives(leap)
    }


def _initial_state(context: Context, component: Component, unit_size: float, ramps: bool) -> Entry:
    """In PyPSA one unit at most is online before the first snapshot, even with modules."""
    was_on = component.number("up_time_before") > 0 and not component.gives("down_time_before")
    state = "up" if was_on else "down"
    before = component.number(f"{state}_time_before")
    owes = 0 < before < component.number(f"min_{state}_time")
    load = None
    if was_on and ramps and component.gives("p_init"):
        load = component.number("p_init") / unit_size
        if not 0 <= load <= 1 + 1e-6:
            raise RefusalError("committable needs a p_init from 0 to the size of one unit")
    return {
        "initial_online": 1 if was_on else 0,
        "initial_hours": before * context.clock.step_hours if owes else None,
        "initial_load": load and min(load, 1.0),
    }


def _warn_about_least_leaps(
    context: Context,
    limits: dict[str, tuple[float, float]],
    min_load: float,
    initial_load: float | None,
) -> None:
    """PyPSA's upward limit turns negative in a stop, and its downward limit in a start."""
    for way, (ramp, leap) in limits.items():
        least = min_load if way == "down" or initial_load is None else min(min_load, initial_load)
        if leap - ramp > least + 1e-9:
            switch = "stop from" if way == "up" else "start at"
            context.draft.notes.warn(
                f"PyPSA lets it {switch} no less than {_LEAPS[way][0]} (1 if not given) less"
                f" ramp_limit_{way}; the case has no such rule, so its optimum may cost less than"
                " PyPSA's"
            )
