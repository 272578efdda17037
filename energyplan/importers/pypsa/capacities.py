"""Translates a component's nominal capacity and its cost into capacity keys.

PyPSA's objective plus its constant is the capital cost of all extendable capacity, from 0 up. So an
extendable component starts from nothing here, whatever its nominal capacity was.
"""

import numpy as np

from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.importers.assets import FREE, Size
from energyplan.importers.draft import Entry, unless_default
from energyplan.importers.grid import TINY_RATING
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.context import Context, Extendable
from energyplan.importers.pypsa.network import Component, single_value


def nominal_of(component: Component) -> str:
    nominals = {"stores": "e_nom", "lines": "s_nom", "transformers": "s_nom"}
    return nominals.get(component.kind, "p_nom")


def is_extendable(component: Component) -> bool:
    return component.flag(f"{nominal_of(component)}_extendable")


def size_of(context: Context, component: Component, scale: float = 1.0, ties: bool = False) -> Size:
    """Returns `scale` × the nominal capacity. A line that `ties` angles must always exist."""
    nominal = nominal_of(component)
    if not is_extendable(component):
        component.refuse(f"{nominal}_set", when=f"without {nominal}_extendable")
        return fixed_size(context, component, component.number(nominal) * scale, ties)
    least = max(component.value(f"{nominal}_min").max(), 0)
    most = component.value(f"{nominal}_max").min()
    if component.gives(f"{nominal}_set"):
        wanted = component.number(f"{nominal}_set")
        least, most = max(least, wanted), min(most, wanted)
    if least > most:
        raise RefusalError(f"{nominal}_min, {nominal}_max and {nominal}_set allow no capacity")
    least, most = least * scale, most * scale if most < LARGEST_NUMBER else np.inf
    active = context.clock.activity(component)
    keys: Entry = {
        "unit_size": unless_default(0, component.number(f"{nominal}_mod") * scale),
        "min_capacity": unless_default(0, least * active),
        "max_capacity": unless_default(np.inf, most),
    }
    if ties:
        component.refuse(f"{nominal}_mod", when="on a loop, where each unit would be a circuit")
        standing = max(least if active.all() else 0, TINY_RATING)
        keys = {
            "capacity": standing,
            "min_capacity": least * active if least > standing else None,
            "max_capacity": unless_default(np.inf, max(most, standing)),
        }
    keys |= _investment(context, component, scale, ties)
    context.extendables.append(Extendable(component, context.name(component), scale))
    given = {key: value for key, value in keys.items() if value is not None}
    return Size(given, least if active.all() else 0, most, chosen=True)


def fixed_size(context: Context, component: Component, capacity: float, ties: bool = False) -> Size:
    if not capacity >= 0:
        raise RefusalError(f"{nominal_of(component)} must not be negative")
    size = Size.fixed(capacity if capacity < LARGEST_NUMBER else np.inf)
    active = context.clock.activity(component)
    if ties and not capacity and not active.all():
        capacity, size = TINY_RATING, Size.fixed(TINY_RATING)
    if active.all() or not capacity:
        return size
    if active.flat[0]:
        last = int(context.clock.years[active.ravel()][-1])
        return Size(size.keys | {"last_year": last}, 0, size.most)
    if size.unlimited:
        raise RefusalError("build_year cannot be expressed for an infinite capacity")
    keys = FREE | dict.fromkeys(("min_capacity", "max_capacity"), capacity * active)
    return Size(keys | ({"unit_size": capacity} if ties else {}), 0, capacity)


def capital_cost(context: Context, component: Component) -> float:
    """Returns the cost of a unit of nominal capacity, for the time that a period stands for."""
    cost, overnight = component.value("capital_cost"), component.value("overnight_cost")
    if not np.isnan(overnight).all():
        rate, lifetime = component.value("discount_rate"), component.number("lifetime")
        if np.isnan(rate).any() or lifetime <= 0:
            raise RefusalError("overnight_cost needs a discount_rate and a lifetime above 0")
        annuity = np.where(rate == 0, 1 / lifetime, rate / (1 - (1 + rate) ** -lifetime))
        share = single_value(context.clock.year_share, "the time that overnight_cost is paid for")
        cost = np.where(np.isnan(overnight), cost, overnight * annuity * share)
    return _expected(context, cost)


def _expected(context: Context, cost: np.ndarray) -> float:
    probabilities = list(context.network.scenarios.values()) if cost.size > 1 else [1.0]
    return float(np.average(cost.ravel(), weights=probabilities))


def _investment(context: Context, component: Component, scale: float, ties: bool) -> Entry:
    clock = context.clock
    capital = capital_cost(context, component) / scale * clock.capital_factor
    upkeep = _expected(context, component.value("fom_cost")) / scale * clock.capital_factor
    if not clock.several and not ties:
        return FREE | {
            "invest.capex": unless_default(0, capital),
            "fixed_cost": unless_default(0, upkeep),
        }
    # A fixed cost is also paid on a line's standing capacity, and may differ by year.
    keys: Entry = {"fixed_cost": unless_default(0, capital + upkeep)}
    if not clock.several:
        return keys | FREE
    active = clock.activity(component)
    years = clock.years[active.ravel()].tolist()
    if ties and not active.all():
        keys["fixed_cost"] = unless_default(0, (capital + upkeep) * active)
        _forbid_later_ratings(context, component, years[0])
    elif years[0] < clock.years[-1]:
        _forbid_later_builds(context, component, active, years)
    lifetime = years[-1] - years[0] + 1 if years[-1] < clock.years[-1] else None
    return keys | {"invest.first_year": years[0], "invest.lifetime": lifetime}


def _forbid_later_ratings(context: Context, component: Component, first: int) -> None:
    """Allows one build of a line whose standing capacity outlasts it."""
    later = context.clock.years[context.clock.years > first]
    if later.size:
        name, policies = f"lines of {first} are built once", context.draft.sections["policies"]
        if name not in policies:
            entry = {"measure": "built", "of": [], "max": 0, "from_year": int(later[0])}
            context.draft.add_rule("policies", name, "", entry)
        policies[name]["of"].append(context.name(component))


def _forbid_later_builds(
    context: Context, component: Component, active: np.ndarray, years: list[int]
) -> None:
    """Holds a capacity constant over its periods, by one policy for each span of years."""
    measure = "energy_capacity" if component.kind == "stores" else "capacity"
    name = f"{measure} of {years[0]} to {years[-1]} is built once"
    policies = context.draft.sections["policies"]
    if name not in policies:
        later = context.clock.years[context.clock.years > years[0]]
        per = {"measure": measure, "of": [], "lag": 1}
        entry = {"measure": measure, "of": [], "max": active.astype(float), "per": per}
        context.draft.add_rule("policies", name, "", entry | {"from_year": int(later[0])})
    for side in (policies[name], policies[name]["per"]):
        side["of"].append(context.name(component))
