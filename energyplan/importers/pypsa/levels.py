"""Translates a storage's state of charge: its initial value, its bounds and its set points."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from energyplan.importers.assets import FREE, Size
from energyplan.importers.draft import Entry, Value, is_uniform, unless_default
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.network import Component

_MOST_SET_POINTS = 24  # each takes a storage of its own
_WORDS = {
    "stores": ("e_cyclic", "e_initial", "e_set"),
    "storage_units": ("cyclic_state_of_charge", "state_of_charge_initial", "state_of_charge_set"),
}


@dataclass(frozen=True)
class Level:
    cyclic: bool
    initial: float
    loss: float
    keep: float  # over one step
    set_points: np.ndarray | None
    carried: bool  # from each investment period into the next
    low: Value = 0.0  # shares of the energy capacity
    high: Value = 1.0
    empty: float = 0.0  # the share that PyPSA calls 0, which is more if it may go below that

    @property
    def is_steady(self) -> bool:
        return self.set_points is None and is_uniform(self.low) and is_uniform(self.high)

    def start(self, energy: Size) -> tuple[Entry, float]:
        """Returns the initial level's keys, and any energy left to inject in the first step."""
        keys: Entry = {"standing_loss": unless_default(0, self.loss)}
        if self.cyclic:
            return keys, 0.0
        share, rest = self.empty, self.initial
        # PyPSA's initial level loses nothing in the first snapshot.
        if (
            rest
            and not energy.chosen
            and 0 < rest <= energy.most * self.keep * (1 - share) < np.inf
        ):
            share, rest = min(share + rest / self.keep / energy.most, 1), 0.0
        return keys | {"cycle": "none", "initial_level": share}, rest


def read_level(context: Context, component: Component) -> Level:
    clock, notes = context.clock, context.draft.notes
    cyclic, initial, wanted = _WORDS[component.kind]
    component.refuse("marginal_cost_storage")
    cycles = component.flag(cyclic)
    if not cycles:
        context.depleting.append(component)
    apart = [component.flag(f"{each}_per_period") for each in (cyclic, initial)]
    if clock.dated and any(apart):
        cycles = apart[0]
    carried = not any(apart) and bool(clock.activity(component).sum() > 1)
    loss = component.number("standing_loss")
    if not 0 <= loss < 1:
        raise RefusalError("standing_loss must be from 0 to below 1")
    if loss and not is_uniform(clock.storage_factor):
        notes.warn(
            "standing_loss is taken over the mean of the snapshots' stores weightings, so the"
            " optimum may differ from PyPSA's"
        )
    set_points = component.value(wanted) if component.gives(wanted) else None
    start_level = 0.0 if cycles else component.number(initial)
    return Level(cycles, start_level, loss, (1 - loss) ** clock.step_hours, set_points, carried)


def add_reservoir(
    context: Context, component: Component, name: str, node: str, energy: Size, level: Level
) -> None:
    """Adds a storage of unlimited power that charges and discharges without loss."""
    draft, clock = context.draft, context.clock
    active = clock.activity(component)
    keys, rest = level.start(energy)
    limited = active  # the steps in which the storage's own level is PyPSA's
    if not level.carried:
        draft.add_load(name, "initial", node, -rest / clock.step_hours * clock.first() * active)
    if level.is_steady:
        if not energy.unlimited:
            keys["min_level"] = unless_default(0, float(np.max(level.low)))
            keys["max_level"] = unless_default(1, float(np.min(level.high)))
    elif energy.chosen or energy.unlimited:
        raise RefusalError(
            f"e_min_pu and e_max_pu that vary, or {_WORDS[component.kind][2]} with them, need a"
            " fixed, finite capacity"
        )
    else:
        # A storage's reserve is what it holds, and its downward reserve the room that is left.
        low, high = level.low * energy.most, level.high * energy.most
        if level.set_points is not None:
            wanted = level.set_points + level.empty * energy.most
            low, high = np.fmax(low, wanted), np.fmin(high, wanted)
        if level.carried:
            limited = active & ~clock.last()
            if energy.most:
                level = replace(level, low=low / energy.most, high=high / energy.most)
        for direction, amount in (("up", low), ("down", energy.most - high)):
            if np.any((amount > 0) & limited):
                requirement = np.maximum(amount, 0) * limited / clock.step_hours
                rule = {"of": [name], "direction": direction, "requirement": requirement}
                draft.add_rule("reserves", name, "floor" if direction == "up" else "ceiling", rule)
    if level.carried:
        base = keys.get("min_level") or 0.0
        keys |= {"cycle": "period", "initial_level": base}
        _carry_over(context, component, name, node, energy, level, base)
    draft.add(
        "storages", name, {"node": node} | energy.energy_keys | keys | context.tags(component)
    )


def _carry_over(
    context: Context,
    component: Component,
    name: str,
    node: str,
    energy: Size,
    level: Level,
    base: float,
) -> None:
    """Hands the level on between periods, which the storage begins and ends at the share `base`.

    A sink takes what is above that in the last step, and a source gives it back in the next period.
    """
    draft, clock = context.draft, context.clock
    active = clock.activity(component)
    years = clock.years[active.ravel()].tolist()
    opening = clock.first() & (clock.years == years[0]).reshape(-1, 1, 1)
    taken, given = draft.names.claim(name, "end level"), draft.names.claim(name, "start level")
    giving = clock.first() & active & (level.cyclic | ~opening)
    draft.add("sinks", taken, {"node": node, "availability": (clock.last() & active).astype(float)})
    draft.add("sources", given, {"node": node, "availability": giving.astype(float)})

    def output(asset: str, **more: int) -> Entry:
        return {"measure": "output", "of": [asset]} | more

    def tie(ending: str, measured: Entry, per: Entry, low: Value, high: Value, *span: int) -> None:
        bounds = {"min": unless_default(0, low), "max": high, "per": per}
        when = {"from_year": span[0], "to_year": span[-1]}
        draft.add_rule("policies", name, ending, measured | bounds | when)

    keep, size = level.keep, {"measure": "energy_capacity", "of": [name]}
    tie("carried", output(given), output(taken, lag=1), keep, keep, *years[1:])
    if not energy.unlimited:
        low, high = (
            (np.atleast_3d(share)[..., -1:] - base) * clock.weight
            for share in (level.low, level.high)
        )
        tie("end", output(taken), size, low, high, *years)
    if level.cyclic:
        first = output(given, lag=len(years) - 1)
        tie("cycle", output(taken), first, 1 / keep, 1 / keep, years[-1])
        return
    draft.add_load(name, "initial", node, -level.initial / clock.step_hours * opening)
    # The first period begins at PyPSA's 0, which need not be what is left of `base`.
    if missing := (level.empty - base * keep) * clock.weight:
        offset = draft.names.claim(name, "offset")
        section = "sources" if missing > 0 else "sinks"
        draft.add(section, offset, {"node": node, "availability": opening.astype(float)})
        tie("offset", output(offset), dict(size), abs(missing), abs(missing), years[0])


def add_stretches(
    context: Context, component: Component, carrier: str, level: Level, hours: float, per: Entry
) -> list[tuple[str, Value]]:
    """Adds a storage for each stretch between set points, of energy capacity `hours` × `per`.

    Each is given the level that its stretch begins with, must hand on the level that it ends with,
    and is empty outside it. Returns their nodes, with the steps in which each is connected.
    """
    draft, clock, name = context.draft, context.clock, context.name(component)
    assert level.set_points is not None
    points = np.broadcast_to(level.set_points, (*level.set_points.shape[:2], clock.steps))
    given = ~np.isnan(points)
    steps = np.flatnonzero(given[0, 0]).tolist()
    if clock.several or len(steps) > _MOST_SET_POINTS or (given != given[0, 0]).any():
        raise RefusalError(
            f"if it is extendable, {_WORDS[component.kind][2]} can be expressed in at most"
            f" {_MOST_SET_POINTS} snapshots, the same in each scenario, of one investment period"
        )
    position = np.arange(clock.steps).reshape(1, 1, -1)
    ports: list[tuple[str, Value]] = []
    bounds = sorted({-1, *steps, clock.steps - 1})
    before: Value = 0.0 if level.cyclic and steps[-1] < clock.steps - 1 else level.initial
    if level.cyclic and steps[-1] == clock.steps - 1:
        before = points[..., -1:] * level.keep
    for number, (previous, last) in enumerate(pairwise(bounds), 1):
        part = draft.names.claim(name, f"level {number}")
        node = draft.add_node(name, f"level {number}", carrier)
        after = np.nan_to_num(points[..., [last]])
        handed = np.where(position == last, after, 0) - np.where(
            position == previous + 1, before, 0
        )
        draft.add_load(part, "set", node, handed / clock.step_hours)
        cycle = "period" if last in steps or level.cyclic else "none"
        keys = {"standing_loss": unless_default(0, level.loss), "cycle": cycle, "initial_level": 0}
        energy = replace(Size.fixed(0), keys=FREE | {"min_capacity": float(after.max()) or None})
        draft.add("storages", part, {"node": node} | energy.energy_keys | keys)
        tie = {"measure": "energy_capacity", "of": [part], "max": hours, "per": dict(per)}
        draft.add_rule("policies", part, "size", tie)
        ports.append((node, ((position > previous) & (position <= last)).astype(float)))
        before = after * level.keep
    if level.cyclic and steps[-1] < clock.steps - 1:
        _close_cycle(context, name, ports[-1][0], ports[0][0], level.keep, part)
    return ports


def _close_cycle(
    context: Context, name: str, last_node: str, first_node: str, keep: float, last_part: str
) -> None:
    """Makes the first stretch begin with whatever level the last one ends with."""
    draft, clock = context.draft, context.clock
    taken, given = draft.names.claim(name, "end level"), draft.names.claim(name, "start level")
    first = clock.first().astype(float)
    draft.add("sinks", taken, {"node": last_node, "availability": clock.last().astype(float)})
    draft.add("sources", given, {"node": first_node, "availability": first})
    same = {"min": keep, "max": keep, "per": {"measure": "output", "of": [taken]}}
    draft.add_rule("policies", name, "cycle", {"measure": "output", "of": [given]} | same)
    fits = {"max": clock.weight, "per": {"measure": "energy_capacity", "of": [last_part]}}
    draft.add_rule("policies", taken, "", {"measure": "output", "of": [taken]} | fits)
