"""What can be wrong with data files that are each complete: their order, spacing and alignment."""

from collections.abc import Collection, Iterator

import numpy as np

from energyplan.case.findings import Finding
from energyplan.case.io.data_files import DataFile, series_names
from energyplan.case.io.row_order import disorder, misnamed_indices
from energyplan.case.io.timestamps import StepLengthError, TimestampError, step_order
from energyplan.case.time.axes import Time


def doubts(
    file: DataFile, time: Time, words: Collection[str], labels: dict[str, list[str]]
) -> Iterator[Finding]:
    """Warnings. A column that is not among the case's `words` is one that nothing uses."""
    table, rows = file.table, file.rows[0, 0, 0].tolist()
    if not file.numbered_steps:
        skips = np.flatnonzero(np.diff(table.lines) > 1)
        if skips.size and not time.steps:
            message = "follows an empty row, which is not counted as a step"
            yield Finding(message, table.origin(skips[0] + 1))
        unused = [name for name in series_names(table) if name not in words]
        if file.steps:
            yield from misnamed_indices(table, unused, labels)
            yield from disorder(table, unused, rows)
    elif table.find("step") and (column := table.find("time")):
        try:
            step_order([table.columns[column][row] for row in rows], time.step_hours)
        except StepLengthError as error:
            yield Finding(str(error), table.origin(column=column))
        except TimestampError:
            pass  # beside step numbers, it is only a label


def misaligned(files: list[DataFile]) -> Iterator[Finding]:
    stamped = [(file, file.start) for file in files if file.start]
    stamped.sort(key=lambda each: not each[0].dated)
    for file, start in stamped[1:]:
        first, first_start = stamped[0]
        compared = "%m%d%H%M%z" if file.dated else "%H%M%z"
        shown = "%Y-%m-%d %H:%M" if file.dated else "%H:%M"
        if start != first_start and f"{start:{compared}}" != f"{first_start:{compared}}":
            zones = "%z" * (start.utcoffset() != first_start.utcoffset())
            message = (
                f"starts at {start:{shown}{zones}}, but {first.table.path} at"
                f" {first_start:{shown}{zones}}; line them up, or remove one time column"
            )
            yield Finding(message, file.table.origin(0))
