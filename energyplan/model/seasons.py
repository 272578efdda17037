"""Storage that runs through the calendar, at a size that grows with periods and not with hours.

The steps of a typical period describe its emptiest occurrence. Each occurrence starts an `offset`
above that, of at most the period's `spread`, and the offset decays with the standing loss.
"""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.algebra import pairs, pick, total_by
from energyplan.model.builder import Builder


def add_seasons(
    builder: Builder,
    table: xr.Dataset,
    start: LinearExpression,
    end: LinearExpression,
    capacity: LinearExpression,
) -> LinearExpression:
    """How far the fullest occurrence is above the emptiest, after each step."""
    time = builder.case.time
    keep = (1 - table.standing_loss) ** builder.step_hours
    decay = keep ** time.sizes["step"]
    sequence = time.get_index("period").get_indexer(time.sequence.values)
    days = _binding_days(sequence)
    marks = pairs("mark", period_of=time.sequence.values[days])
    by_year = [table.storage, *builder.steps[:2]]
    spread = builder.variable("spread", [*by_year, time.period])
    offset = builder.variable("offset", [*by_year, marks.mark])
    builder.require("spread", offset - pick(spread, "period", marks.period_of), "<=")
    level = offset + pick(start, "period", marks.period_of)

    # From one mark to the next, each day adds its period's gain, less what leaks away afterwards.
    gain = end - start * decay
    day = np.arange(len(sequence))
    owner = np.searchsorted(days, day, side="right") - 1
    following = np.append(days[1:], len(sequence))
    links = pairs(
        "link", owner=owner, period_of=time.sequence.values, left=following[owner] - day - 1
    )
    gained = total_by(
        pick(gain, "period", links.period_of) * decay**links.left, links.owner, marks.mark
    )
    carried = level * decay ** marks.mark.copy(data=following - days)
    builder.require("calendar", gained + carried - level.roll(mark=-1), "==")
    first = level.isel(mark=0, drop=True)
    builder.require(
        "year_start", first - capacity * table.initial_level, "==", table.has_initial_level
    )
    return spread * keep**time.step


def _binding_days(sequence: np.ndarray) -> np.ndarray:
    """Within a run of one period the starting level only rises or only falls, so its ends bind."""
    inner = np.zeros(len(sequence), bool)
    inner[1:-1] = (sequence[1:-1] == sequence[:-2]) & (sequence[1:-1] == sequence[2:])
    return np.flatnonzero(~inner)
