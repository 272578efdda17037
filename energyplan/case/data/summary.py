"""Says how a data file was read, so that a misreading can be seen."""

from collections.abc import Collection
from dataclasses import dataclass, field

from energyplan.case.data.files import DataFile, series_names
from energyplan.case.data.stamps import Stamps
from energyplan.case.io.timestamps import HOUR


@dataclass(frozen=True)
class FileSummary:
    file: str
    rows: int
    time_columns: list[str] = field(default_factory=list)
    step_hours: float | None = None
    start: str | None = None
    end: str | None = None  # of the last row's interval
    notes: list[str] = field(default_factory=list)  # how the times were understood
    series: list[str] = field(default_factory=list)  # that the case uses
    unused_columns: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)


def span_of(stamps: Stamps | None) -> tuple[float | None, str | None, str | None]:
    if stamps is None:
        return None, None, None
    step = stamps.step / HOUR if stamps.step else None
    return step, stamps.shown(stamps.clock_start), stamps.shown(stamps.clock_end)


def summary_of(file: DataFile, used: Collection[str], step_hours: float) -> FileSummary:
    table, stamps = file.table, file.stamps
    own = [name for name in series_names(table) if file.prefix + name in used]
    times = file.times.columns if file.times else []
    if file.has_step_numbers:
        times = list(dict.fromkeys([str(table.find("step") or table.find("time")), *times]))
    notes = list(stamps.notes) if stamps else []
    if stamps and stamps.step and abs(stamps.step / HOUR - step_hours) > 1e-3:
        verb = "averaged" if stamps.step / HOUR < step_hours else "held"
        notes.append(f"{verb} over steps of {step_hours:g} h")
    if not times:
        notes.append("steps in the order of the rows" if file.steps else "the same in every step")
    skipped = len(table.lines) - file.rows.size
    left_out = [*file.layout.left_out, *file.left_out]
    left_out += [f"{skipped} rows of skipped hours or design days"] if skipped else []
    return FileSummary(
        str(table.source),
        file.rows.size,
        times,
        *span_of(stamps),
        notes,
        [file.prefix + name for name in own],
        [name for name in series_names(table) if name not in own and name not in times],
        left_out,
    )
