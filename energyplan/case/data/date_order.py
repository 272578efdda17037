"""Settles whether 01/02 has the day or the month first, by the rest of the case."""

from dataclasses import replace

import numpy as np

from energyplan.case.data.files import DataFile
from energyplan.case.data.stamps import Stamps
from energyplan.case.findings import Finding, Findings, InputError
from energyplan.case.io.timestamps import HOUR, dates_of
from energyplan.case.time.axes import Time

DAY_OR_MONTH = "its dates may have the day or the month first; give the file a date_order"


def with_settled_dates(files: list[DataFile], time: Time, findings: Findings) -> list[DataFile]:
    """Of two readings of a file's dates, keeps the one that agrees with the rest of the case."""
    sure = [file.known_stamps for file in files if file.times and len(file.times.readings) == 1]
    starts = [each.clock_start for each in sure if each.kind != "daily"]
    starts += [] if time.start is None else [time.start]

    def agreement(stamps: Stamps) -> tuple[bool, bool, bool]:
        own = dates_of(np.array(stamps.clock_start))[1:].tolist()
        has_step = stamps.step == time.step_hours * HOUR
        is_inside = any(each.clock_start <= stamps.clock_start < each.clock_end for each in sure)
        return (
            any(dates_of(np.array(each))[1:].tolist() == own for each in starts),
            is_inside,
            has_step,
        )

    settled = []
    for file in files:
        if file.times and len(file.times.readings) > 1:
            best = max(agreement(each[0]) for each in file.times.readings)
            kept = [each for each in file.times.readings if agreement(each[0]) == best]
            if len({each[0].step for each in kept}) > 1 or (
                len(kept) > 1 and _differs(file, files)
            ):
                raise InputError(Finding(DAY_OR_MONTH, file.table.origin(0)))
            if (
                any(each[0].step is None and each[0].length for each in file.times.readings)
                and kept[0][0].step
            ):
                message = "is read as days, but may hold months; give the file a date_order"
                findings.warnings.append(Finding(message, file.table.origin(0)))
            file = replace(file, times=replace(file.times, readings=kept))
        settled.append(file)
    return settled


def _differs(file: DataFile, files: list[DataFile]) -> bool:
    """Tells whether the order of day and month decides what this file is paired with."""
    dated = [each for each in files if each.stamps and each.stamps.kind != "daily"]
    days = {tuple(dates_of(np.array(each.known_stamps.clock_start))[1:]) for each in dated}
    return len(days) > 1 and not file.table.find("period")
