"""Dispatches whole years, with the stores carrying their levels from interval to interval.

All intervals are first dispatched at once as if the stores were full, which they mostly are.
Wherever that was wrong, the dispatch is corrected forward in time until it meets the levels already
found. The next interval to correct in each such stretch is its front.
"""

from dataclasses import dataclass

import numpy as np

from energyplan.studies.reliability.dispatcher import Dispatcher, States

_SAME_LEVEL = 1e-6  # in the problem's scale


@dataclass(frozen=True)
class Operation:
    """Holds the dispatch of a history. The last axis runs over the intervals."""

    shed: np.ndarray  # power, by carrier
    before: np.ndarray  # level, by store
    after: np.ndarray


def operate(dispatcher: Dispatcher, states: States, initial: np.ndarray) -> Operation:
    """Dispatches every interval. `initial` holds the stores' levels at the start of each year."""
    history, stores = dispatcher.history, dispatcher.problem.stores
    count, first = len(history.hours), history.first[:-1]
    before = np.repeat(stores.top[:, None], count, axis=1)
    before[:, first] = initial
    given = np.zeros(before.shape, bool)
    given[:, first] = True
    resets = stores.resets[:, None] & history.opens_period
    before, given = np.where(resets, stores.initial[:, None], before), given | resets
    everywhere = np.arange(count)
    shed, after = dispatcher.dispatch(everywhere, states, history.state, before)
    tolerance = _SAME_LEVEL / dispatcher.problem.scale + 1e-14 * stores.top[:, None]

    def stale(intervals: np.ndarray) -> np.ndarray:
        """Returns the intervals that did not start from the level that the one before left."""
        differs = np.abs(after[:, intervals - 1] - before[:, intervals]) > tolerance
        return intervals[(differs & ~given[:, intervals]).any(axis=0)]

    def redo(intervals: np.ndarray) -> None:
        levels = np.where(given[:, intervals], before[:, intervals], after[:, intervals - 1])
        before[:, intervals] = levels
        shed[:, intervals], after[:, intervals] = dispatcher.dispatch(
            intervals, states, history.state[intervals], levels
        )

    # A store that seldom fills or empties would have the same intervals corrected many times.
    # Once this budget is spent, the rest is done in one pass in order of time.
    budget = 2 * count
    while len(stores) and budget > 0 and (wrong := stale(everywhere)).size:
        fronts = wrong[np.diff(wrong, prepend=-2) > 1]
        budget -= count // 20
        while fronts.size and budget > 0:
            redo(fronts)
            budget -= len(fronts)
            fronts = stale(fronts[fronts < count - 1] + 1)
    if budget <= 0:
        ends = history.first[1:]
        for offset in range(1, int((ends - first).max())):
            if (fronts := stale((first + offset)[first + offset < ends])).size:
                redo(fronts)
    return Operation(shed, before, after)


def cyclic_levels(dispatcher: Dispatcher, states: States) -> np.ndarray:
    """Returns the level with which each store can both begin and end each year."""
    stores, first = dispatcher.problem.stores, dispatcher.history.first
    is_given, initial = np.isfinite(stores.initial)[:, None], stores.initial[:, None]

    def year_later(levels: np.ndarray) -> np.ndarray:
        ends = operate(dispatcher, states, levels).after[:, first[1:] - 1]
        return np.where(is_given, initial, ends)

    full = np.where(stores.is_unlimited, 0, stores.top)[:, None]
    start = np.repeat(np.where(is_given, initial, full), len(first) - 1, axis=1)
    if is_given.all() or np.allclose(second := year_later(start), start, rtol=1e-9, atol=0):
        return start
    # A store whose level falls year after year starts empty.
    return np.where(year_later(second) < second * (1 - 1e-3), 0, second)
