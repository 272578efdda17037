"""Checks sources, sinks and converters, with their commitment and ramps."""

import numpy as np

from energyplan.results.verify.audit import Audit, times

# What each field means in a result from a release that did not have it.
_ABSENT = {
    **dict.fromkeys(("start_ramp", "stop_ramp", "initial_hours"), np.inf),
    **dict.fromkeys(("initial_online", "initial_load"), 0.0),
    **dict.fromkeys(("has_initial_online", "has_initial_load"), False),
}


def check_activity(audit: Audit) -> None:
    """Checks the rules that hold in an emergency too."""
    activity, capacity = audit["activity"], audit["capacity"][audit.rows("asset", "process")]
    low, high = (
        times(audit[f"case_processes_{key}"], capacity) for key in ("min_output", "availability")
    )
    audit.within("min_output and availability", "process", activity, low, high)

    by_mode = audit["mode_activity"]
    audit.at_most("no mode runs backwards", "mode", 0, by_mode)
    summed = audit.summed(by_mode, "case_processes_mode_process", "process")
    audit.equal("activity is the sum over the modes", "process", activity, summed)
    coefficient = audit["case_processes_port_coefficient"] * audit["case_processes_port_sign"]
    flows = by_mode[audit.rows("mode", "case_processes_port_mode")] * coefficient
    audit.equal("each flow is coefficient × activity", "port", audit["port_flow"], flows)


def check_processes(audit: Audit) -> None:
    check_activity(audit)
    activity, capacity = audit["activity"], audit["capacity"][audit.rows("asset", "process")]
    emitted = activity * audit["case_processes_emissions"]
    audit.equal(
        "emissions",
        "process",
        audit["emissions"],
        audit.yearly(emitted),
        size=audit.yearly(abs(emitted)),
    )

    _check_commitment(audit, activity, capacity)
    _check_ramps(audit, activity, capacity)


def _field(audit: Audit, key: str) -> np.ndarray:
    if (name := f"case_processes_{key}") in audit.variables:
        return audit[name]
    return np.full(audit["case_processes_committed"].shape, _ABSENT[key])


def _initial_units(audit: Audit) -> np.ndarray:
    """Returns the units online before the first step. An asset out of service has none."""
    capacity = audit["capacity"][audit.rows("asset", "process")]
    return np.where(capacity > audit.floor, _field(audit, "initial_online"), 0)


def _before(audit: Audit, values: np.ndarray, initial: np.ndarray) -> np.ndarray:
    return np.where(_has_past(audit), np.roll(values, 1, axis=4), initial)


def _has_past(audit: Audit) -> np.ndarray:
    return (np.arange(audit.shape[3]) > 0) | audit.wrap


def _check_commitment(audit: Audit, activity: np.ndarray, capacity: np.ndarray) -> None:
    committed, online = audit["case_processes_committed"], audit["online"]
    starts, stops = audit["starts"], audit["stops"]
    for count in (online, starts, stops):
        audit.within(
            "only committed units are counted", "process", count, 0, np.where(committed, np.inf, 0)
        )
        audit.whole("whole units are committed", "process", count, committed)
    if not committed.any():
        return
    size = audit["case_assets_unit_size"][audit.rows("asset", "process")]
    units = np.where(committed, capacity, 0) / np.where(committed, size, 1)
    audit.at_most("no more units are online than exist", "process", online, units)
    low, high = (
        audit[f"case_processes_{key}"] * size * online for key in ("min_load", "availability")
    )
    audit.within("load of the units online", "process", activity, low, high, committed)
    initial = _initial_units(audit)
    counted = _has_past(audit) | _field(audit, "has_initial_online")
    change = np.where(counted, online - _before(audit, online, initial), 0)
    audit.equal("starts less stops is the change online", "process", starts - stops, change)
    audit.at_most("min_up", "process", _held(audit, starts, initial, "min_up"), online)
    held_off = _held(audit, stops, units - initial, "min_down")
    audit.at_most("min_down", "process", held_off, units - online, size=units)
    _check_start_and_stop_ramps(audit, activity, size)


def _window(audit: Audit, key: str) -> np.ndarray:
    steps = np.ceil(audit[f"case_processes_{key}"] / audit.step_hours - 1e-9)
    return np.clip(steps, 1, audit.shape[3])


def _held(audit: Audit, events: np.ndarray, initial: np.ndarray, key: str) -> np.ndarray:
    """Counts the units that a minimum time holds, since an event or since before the first step."""
    owed = (_field(audit, key) - _field(audit, "initial_hours")) / audit.step_hours
    still_owing = np.arange(audit.shape[3]) < owed - 1e-9
    return audit.recent(events, _window(audit, key)) + np.where(still_owing, initial, 0)


def _check_start_and_stop_ramps(audit: Audit, activity: np.ndarray, size: np.ndarray) -> None:
    availability, stops = audit["case_processes_availability"], audit["stops"]
    about_to_stop = np.roll(np.where(_has_past(audit), stops, 0), -1, axis=4)
    # What the units of each group must stay below their availability.
    started, stopping = (
        units * size * np.maximum(availability - _field(audit, key), 0)
        for units, key in ((audit["starts"], "start_ramp"), (about_to_stop, "stop_ramp"))
    )
    most = availability * size * audit["online"]
    has_start, has_stop = (np.isfinite(_field(audit, key)) for key in ("start_ramp", "stop_ramp"))
    apart = has_start & has_stop & (_window(audit, "min_up") > 1)
    for rule, lost, where in (
        ("start_ramp", started, has_start),
        ("stop_ramp", stopping, has_stop),
        ("start_ramp and stop_ramp together", started + stopping, apart),
    ):
        audit.at_most(rule, "process", activity, most - lost, where, most)
    too_high = _field(audit, "initial_load") > _field(audit, "stop_ramp")
    audit.at_most("no stop from above stop_ramp", "process", stops[..., :1], 0, too_high)


def _check_ramps(audit: Audit, activity: np.ndarray, capacity: np.ndarray) -> None:
    committed, online = audit["case_processes_committed"], audit["online"]
    size = audit["case_assets_unit_size"][audit.rows("asset", "process")]
    initial = _initial_units(audit)
    all_off = _field(audit, "has_initial_online") & (initial == 0)
    is_known = _has_past(audit) | _field(audit, "has_initial_load") | all_off
    rise = activity - _before(audit, activity, _field(audit, "initial_load") * initial * size)
    for key, change, running, switched, leap in (
        ("ramp_up", rise, _before(audit, online, initial), "starts", "start_ramp"),
        ("ramp_down", -rise, online, "stops", "stop_ramp"),
    ):
        rate = audit[f"case_processes_{key}"] * audit.step_hours
        if not (limited := np.isfinite(rate)).any():
            continue
        rate = np.where(limited, rate, 0)
        of_units = rate * running + np.minimum(_field(audit, leap), 1) * audit[switched]
        allowed = np.where(committed, size * of_units, times(rate, capacity))
        audit.at_most(key, "process", change, allowed, limited & is_known, activity)
