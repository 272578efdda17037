"""Lists every attribute that PyPSA's optimisation reads. Its default also gives its type."""

import re
from math import inf, nan

from energyplan.importers.pypsa.standard_types import LINE_ATTRIBUTES, TRANSFORMER_ATTRIBUTES

Default = float | bool | str
KNOWN_VERSION = (1, 4)


def _each(default: Default, names: str) -> dict[str, Default]:
    return dict.fromkeys(names.split(), default)


def _sized(nominal: str) -> dict[str, Default]:
    return (
        _each(0.0, f"{nominal} {nominal}_mod {nominal}_min capital_cost fom_cost build_year")
        | _each(nan, f"{nominal}_set overnight_cost discount_rate")
        | _each(inf, f"{nominal}_max lifetime")
        | {f"{nominal}_extendable": False, "active": True, "carrier": ""}
    )


_DISPATCHED = (
    _sized("p_nom")
    | _each(0.0, "p_min_pu marginal_cost marginal_cost_quadratic stand_by_cost")
    | _each(0.0, "start_up_cost shut_down_cost min_up_time min_down_time down_time_before")
    | _each(1.0, "p_max_pu up_time_before")
    | _each(nan, "p_set p_init ramp_limit_up ramp_limit_down")
    | _each(nan, "ramp_limit_start_up ramp_limit_shut_down")
    | _each(False, "committable maintainable")
)
_STORING: dict[str, Default] = _each(
    0.0, "marginal_cost marginal_cost_quadratic marginal_cost_storage standing_loss"
) | {"bus": "", "sign": 1.0, "p_set": nan}
_PASSIVE = (
    _sized("s_nom")
    | _each("", "bus0 bus1 type")
    | _each(0.0, "x r")
    | _each(1.0, "s_max_pu num_parallel")
    | {"v_ang_max": inf}
)

# In the order of reading: a global constraint may name any attribute of the carriers.
DEFAULTS: dict[str, dict[str, Default]] = {
    "snapshots": _each(nan, "period objective stores generators") | {"weightings": 1.0},
    "investment_periods": _each(1.0, "objective years"),
    "global_constraints": {
        "type": "primary_energy",
        "carrier_attribute": "co2_emissions",
        "sense": "==",
        "constant": 0.0,
        "investment_period": nan,
        "bus": "",
    },
    "carriers": {"co2_emissions": 0.0, "max_growth": inf, "max_relative_growth": 0.0},
    "buses": {"v_nom": 1.0, "carrier": "AC"},
    "line_types": dict.fromkeys(LINE_ATTRIBUTES, 0.0),
    "transformer_types": dict.fromkeys(TRANSFORMER_ATTRIBUTES, 0.0),
    "generators": _DISPATCHED
    | {"bus": "", "sign": 1.0, "efficiency": 1.0, "e_sum_min": -inf, "e_sum_max": inf},
    "storage_units": _sized("p_nom")
    | _STORING
    | _each(0.0, "spill_cost inflow state_of_charge_initial")
    | _each(1.0, "p_max_pu max_hours efficiency_store efficiency_dispatch")
    | _each(nan, "p_dispatch_set p_store_set state_of_charge_set")
    | _each(False, "cyclic_state_of_charge cyclic_state_of_charge_per_period")
    | {"state_of_charge_initial_per_period": False, "p_min_pu": -1.0},
    "stores": _sized("e_nom")
    | _STORING
    | _each(False, "e_cyclic e_cyclic_per_period e_initial_per_period")
    | {"e_min_pu": 0.0, "e_max_pu": 1.0, "e_initial": 0.0, "e_set": nan},
    "links": _DISPATCHED | {"length": 0.0},
    "processes": _DISPATCHED | {"rate0": -1.0},
    "lines": _PASSIVE | {"length": 0.0},
    "transformers": _PASSIVE
    | _each(0.0, "tap_position phase_shift phase_shift_min phase_shift_max")
    | {"tap_ratio": 1.0},
    "loads": {"bus": "", "carrier": "", "p_set": 0.0, "sign": -1.0, "active": True},
}
_PATTERNS: dict[str, dict[str, Default]] = {
    "buses": {r"nom_(min|max)_.+": nan},
    "links": {r"bus[0-9]{1,3}": "", r"efficiency[0-9]*": 1.0, r"delay[0-9]*": 0.0},
    "processes": {r"bus[0-9]{1,3}": "", r"rate[0-9]+": 1.0, r"delay[0-9]+": 0.0},
}
_SERIES = re.compile(
    r"[pes]_(min|max)_pu|(p|e|p_dispatch|p_store|state_of_charge)_set|marginal_cost.*|efficiency.*"
    r"|(start_up|shut_down|stand_by|spill)_cost|ramp_limit_(up|down)|rate[0-9]+|standing_loss"
    r"|inflow|phase_shift"
)
TIME_LABELS = ("snapshot", "timestep")
NOT_OPTIMISED = ("shunt_impedances", "shapes", "sub_networks")


def default_of(kind: str, attribute: str) -> Default | None:
    """Returns the default, or None for an attribute that the optimisation does not read."""
    if attribute in DEFAULTS[kind]:
        return DEFAULTS[kind][attribute]
    patterns = _PATTERNS.get(kind, {})
    return next((patterns[each] for each in patterns if re.fullmatch(each, attribute)), None)


def is_series(kind: str, attribute: str) -> bool:
    return default_of(kind, attribute) is not None and bool(_SERIES.fullmatch(attribute))
