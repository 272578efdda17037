"""Checks sources, sinks and converters, with their commitment and ramps."""

import numpy as np

from energyplan.results.verify.audit import Audit, times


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
    change = (online - np.roll(online, 1, axis=4)) * _has_past(audit)
    audit.equal("starts less stops is the change online", "process", starts - stops, change)
    audit.at_most("min_up", "process", _recent(audit, starts, "min_up"), online)
    audit.at_most(
        "min_down", "process", _recent(audit, stops, "min_down"), units - online, size=units
    )


def _recent(audit: Audit, events: np.ndarray, key: str) -> np.ndarray:
    steps = audit.shape[3]
    window = np.clip(np.ceil(audit[f"case_processes_{key}"] / audit.step_hours - 1e-9), 1, steps)
    return audit.recent(events, window)


def _check_ramps(audit: Audit, activity: np.ndarray, capacity: np.ndarray) -> None:
    committed = audit["case_processes_committed"]
    size = audit["case_assets_unit_size"][audit.rows("asset", "process")]
    for key, sign, switched in (("ramp_up", 1, "starts"), ("ramp_down", -1, "stops")):
        rate = audit[f"case_processes_{key}"] * audit.step_hours
        if not (limited := np.isfinite(rate)).any():
            continue
        rate = np.where(limited, rate, 0)
        running = np.roll(audit["online"], 1, axis=4) if sign > 0 else audit["online"]
        allowed = np.where(
            committed, size * (rate * running + audit[switched]), times(rate, capacity)
        )
        change = sign * (activity - np.roll(activity, 1, axis=4))
        audit.at_most(key, "process", change, allowed, limited & _has_past(audit), activity)
