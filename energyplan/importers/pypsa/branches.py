"""Translates lines and transformers, whose flows obey Kirchhoff's voltage law."""

import math
from dataclasses import dataclass

import numpy as np

from energyplan.case.findings import quote, suggestion
from energyplan.importers.assets import Size
from energyplan.importers.draft import Value, is_always, is_uniform
from energyplan.importers.grid import BASE_MVA, TINY_RATING, Branch, loops_and_islands
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa import standard_types
from energyplan.importers.pypsa.capacities import fixed_size, is_extendable, size_of
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.network import Component

_STANDARD: dict[str, tuple[tuple[str, ...], dict]] = {
    "lines": (standard_types.LINE_ATTRIBUTES, standard_types.LINE_TYPES),
    "transformers": (standard_types.TRANSFORMER_ATTRIBUTES, standard_types.TRANSFORMER_TYPES),
}


@dataclass(frozen=True)
class _Physics:
    impedance: complex  # per unit on 1 MVA
    shift: Value = 0.0  # degrees
    rating: float | None = None  # where a type gives it


def passive_branches(context: Context, components: list[Component]) -> list[Branch]:
    notes, ends = context.draft.notes, {}
    for position, each in enumerate(components):
        with notes.about(each.kind, each.name):
            ends[position] = context.node(each, "bus0"), context.node(each, "bus1")
    looped, islands = loops_and_islands(list(ends.values()))
    carriers: dict[str, str] = {}  # an island has that of its first bus
    for name, node in context.nodes.items():
        carriers.setdefault(islands.get(node, node), context.buses[name].text("carrier"))
    branches = []
    for (position, pair), on_loop in zip(ends.items(), looped, strict=True):
        component, carrier = components[position], carriers[islands[pair[0]]]
        with notes.about(component.kind, component.name):
            if on_loop and carrier not in ("AC", "DC"):
                notes.warn(
                    f"the buses carry {quote(carrier)}, not AC, so as in PyPSA r is used for x"
                )
            branches.append(_branch(context, component, pair, on_loop, carrier == "AC"))
    _rerate_late_circuits(branches, islands)
    return branches


def _rerate_late_circuits(branches: list[Branch], islands: dict[str, str]) -> None:
    """A circuit that is built later needs bounded angles. Without, it is bypassed until then."""
    tying = [each for each in branches if each.reactance is not None]
    unbounded = {islands[each.ends[0]] for each in tying if not _is_bounded(each)}
    for branch in tying:
        if "unit_size" in branch.keys and islands[branch.ends[0]] in unbounded:
            rating = branch.keys.pop("max_capacity")
            del branch.keys["unit_size"]
            limits = dict.fromkeys(("min_capacity", "max_capacity"), rating.clip(min=TINY_RATING))
            branch.keys |= {"capacity": TINY_RATING} | limits
            branch.absent = rating == 0


def _is_bounded(branch: Branch) -> bool:
    invests = any(key.startswith("invest.") for key in branch.keys)
    limited = ("max_capacity" if invests else "capacity") in branch.keys
    return limited and not branch.is_split


def _branch(
    context: Context, component: Component, ends: tuple[str, str], on_loop: bool, alternating: bool
) -> Branch:
    physics = (_of_line if component.kind == "lines" else _of_transformer)(context, component)
    shift, shift_range = physics.shift, 0.0
    if component.kind == "transformers":
        low, high = component.number("phase_shift_min"), component.number("phase_shift_max")
        if low < high:
            shift, shift_range = (
                (low + high) / 2 if math.isfinite(high - low) else 0.0,
                (high - low) / 2,
            )
    if shift_range or not is_always(shift, 0):
        component.refuse("v_ang_max", when="with a phase shift")
    impedance = physics.impedance.imag if alternating else physics.impedance.real
    if on_loop and not math.isfinite(impedance):
        on_loop = False
        context.draft.notes.warn(
            "its reactance is not finite, as with an s_nom or num_parallel of 0, so its flow obeys"
            " no voltage law; PyPSA drops that law for whole loops through it, so the optimum may"
            " differ from PyPSA's"
        )
    size = _size(context, component, physics, on_loop)
    # Off the loops a reactance changes no flow, so it is kept only on a line of fixed capacity.
    kept = on_loop or (not size.chosen and size.least > 0 and math.isfinite(impedance))
    return Branch(
        (component.kind, component.name),
        context.name(component),
        ends,
        impedance * BASE_MVA if kept else None,
        size.keys | context.tags(component),
        np.radians(shift) if on_loop else 0.0,
        math.radians(shift_range) if on_loop else 0.0,
        ~context.clock.activity(component) if on_loop and size.chosen else 0.0,
    )


def _size(context: Context, component: Component, physics: _Physics, on_loop: bool) -> Size:
    usable = component.value("s_max_pu")
    if not is_uniform(usable):
        context.draft.notes.warn(
            "s_max_pu varies, and its lowest value is taken throughout, so the optimum may cost"
            " more than PyPSA's"
        )
    scale, by_angle = float(usable.min()), math.inf
    if not 0 <= scale < math.inf or (not scale and is_extendable(component)):
        raise RefusalError("s_max_pu must be above 0")
    limited = component.kind == "transformers" or context.carrier(component) == "AC"
    if limited and physics.impedance.imag and component.gives("v_ang_max"):
        if not math.isfinite(physics.impedance.imag):
            component.refuse("v_ang_max", when="with an s_nom or num_parallel of 0")
        by_angle = math.radians(component.number("v_ang_max")) / abs(physics.impedance.imag)
    if not is_extendable(component):
        component.refuse("s_nom_set", when="without s_nom_extendable")
        rating = component.number("s_nom") if physics.rating is None else physics.rating
        return fixed_size(context, component, min(scale and rating * scale, by_angle), on_loop)
    size = size_of(context, component, scale, on_loop)
    if by_angle >= size.most:
        return size
    if by_angle < size.least or "unit_size" in size.keys:
        component.refuse("v_ang_max", when="below s_nom_min, or with s_nom_mod")
    return Size(size.keys | {"max_capacity": by_angle}, size.least, by_angle, chosen=True)


def _type_of(context: Context, component: Component) -> dict[str, np.float64] | None:
    if not (name := component.text("type")):
        return None
    attributes, standard = _STANDARD[component.kind]
    if name in standard:
        return dict(zip(attributes, np.array(standard[name], float), strict=True))
    own = {each.name: each for each in context.network.components(f"{component.kind[:-1]}_types")}
    if name not in own:
        hint = suggestion(name, [*own, *standard]).partition("; choose")[0]
        raise RefusalError(f"there is no type {quote(name)}{hint}")
    return {attribute: np.float64(own[name].number(attribute)) for attribute in attributes}


def _of_line(context: Context, line: Component) -> _Physics:
    resistance, reactance = np.float64(line.number("r")), np.float64(line.number("x"))
    if kind := _type_of(context, line):
        resistance, reactance = (
            kind[f"{part}_per_length"] * line.number("length") / line.number("num_parallel")
            for part in "rx"
        )
    base = np.square(context.buses[line.text("bus0")].number("v_nom"))
    return _Physics(complex(resistance / base, reactance / base))


def _of_transformer(context: Context, transformer: Component) -> _Physics:
    """Converts a transformer's impedance, which is given per unit of its own rating."""
    resistance, reactance, rating, tap = (
        np.float64(transformer.number(each)) for each in ("r", "x", "s_nom", "tap_ratio")
    )
    shift: Value = transformer.value("phase_shift")
    if kind := _type_of(context, transformer):
        rating, shift = kind["s_nom"], float(kind["phase_shift"])
        steps = transformer.number("tap_position") - kind["tap_neutral"]
        tap = 1 + steps * kind["tap_step"] / 100
        percent = 100 * transformer.number("num_parallel")
        resistance = kind["vscr"] / percent
        reactance = np.sqrt(kind["vsc"] ** 2 - kind["vscr"] ** 2) / percent
    impedance = complex(resistance * tap / rating, reactance * tap / rating)
    return _Physics(impedance, shift, float(rating))
