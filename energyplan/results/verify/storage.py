"""Checks storages, those that run through the calendar in every step of the year."""

import numpy as np

from energyplan.results.verify.audit import Audit, times


def check_storages(audit: Audit) -> None:
    def key(name: str) -> np.ndarray:
        return audit[f"case_storages_{name}"]

    charge, discharge, level, start = (
        audit[name] for name in ("charge", "discharge", "level", "start_level")
    )
    power, energy = audit["capacity"][audit.rows("asset", "storage")], audit["energy_capacity"]
    audit.within("charge power", "storage", charge, 0, times(key("charge_ratio"), power))
    audit.within("discharge power", "storage", discharge, 0, power)
    audit.within("spill", "storage", audit["spill"], 0, key("inflow"))
    audit.at_most("exclusive", "storage", np.minimum(charge, discharge), 0, key("exclusive"))
    cycles = np.where(np.isfinite(key("max_cycles")), key("max_cycles"), 0)
    charged = charge.sum(axis=4, keepdims=True) * audit.step_hours
    audit.at_most(
        "max_cycles", "storage", charged, times(cycles, energy), np.isfinite(key("max_cycles"))
    )

    gain = charge * key("charge_efficiency") - discharge / key("discharge_efficiency")
    gain = (gain + key("inflow") - audit["spill"]) * audit.step_hours
    kept = (
        np.concatenate([start, level[..., :-1]], axis=4)
        * (1 - key("standing_loss")) ** audit.step_hours
    )
    audit.equal("storage equation", "storage", level, kept + gain, size=abs(gain))
    lowest, highest = level_range(audit)
    audit.at_most("min_level", "storage", times(key("min_level"), energy), lowest, size=level)
    audit.at_most("max_level", "storage", highest, times(key("max_level"), energy))

    cycle, initial = key("cycle"), times(key("initial_level"), energy)
    audit.equal(
        "a period ends where it began", "storage", level[..., -1:], start, cycle == "period"
    )
    audit.equal(
        "initial_level", "storage", start, initial, key("has_initial_level") & (cycle != "year")
    )
    if (cycle == "year").any():
        _check_calendar(audit, cycle == "year", initial)


def level_range(audit: Audit) -> tuple[np.ndarray, np.ndarray]:
    """Returns the lowest and highest level after each step, over all occurrences of its period."""
    level, start = audit["level"], audit["start_level"]
    seasonal = audit["case_storages_cycle"] == "year"
    if not seasonal.any():
        return level, level
    calendar, sequence = _calendar(audit), audit.rows("period", "case_time_sequence")
    ends = []
    for extreme in (np.min, np.max):
        starts = [
            extreme(calendar[:, :, :, sequence == each], axis=3) for each in range(audit.shape[2])
        ]
        ends.append(level + np.where(seasonal, np.stack(starts, axis=3) - start, 0) * _decay(audit))
    return ends[0], ends[1]


def _decay(audit: Audit) -> np.ndarray:
    """Returns how much of the starting level is left after each step."""
    elapsed = np.arange(1, audit.shape[3] + 1) * audit.step_hours
    return (1 - audit["case_storages_standing_loss"]) ** elapsed


def _calendar(audit: Audit) -> np.ndarray:
    levels = audit.variables["calendar_level"]
    return levels.transpose("storage", "year", "scenario", "calendar").values[..., None]


def _check_calendar(audit: Audit, seasonal: np.ndarray, initial: np.ndarray) -> None:
    calendar, sequence = _calendar(audit), audit.rows("period", "case_time_sequence")
    start, end = audit["start_level"], audit["level"][..., -1:]
    after = end[:, :, :, sequence] + (calendar - start[:, :, :, sequence]) * _decay(audit)[..., -1:]
    slip = np.abs(after - np.roll(calendar, -1, axis=3)).max(axis=3, keepdims=True)
    size = np.abs(calendar).max(axis=3, keepdims=True)
    audit.at_most("the level runs through the calendar", "storage", slip, 0, seasonal, size)
    given = seasonal & audit["case_storages_has_initial_level"]
    audit.equal("initial_level", "storage", calendar[:, :, :, :1], initial, given)
    means = [calendar[:, :, :, sequence == each].mean(axis=3) for each in range(audit.shape[2])]
    audit.equal(
        "start_level is the mean over the calendar",
        "storage",
        start,
        np.stack(means, axis=3),
        seasonal,
    )
