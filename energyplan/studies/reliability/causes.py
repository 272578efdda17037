"""Shares out what was shed among the assets that were down at the time."""

import numpy as np

from energyplan.studies.reliability.dispatcher import Dispatcher, States
from energyplan.studies.reliability.history import Fleet
from energyplan.studies.reliability.operation import Operation

_CELLS = 2_000_000  # in the trials of one round


def loss_by_cause(
    dispatcher: Dispatcher, fleet: Fleet, operation: Operation, hours: np.ndarray
) -> np.ndarray:
    """Energy by cause and carrier. The causes are the fleet's assets, and then no failure.

    What would be shed even with all in service is no failure's doing. The rest goes to the failed
    assets in proportion to what repairing each alone would save, or evenly if none would.
    """
    history, problem, assets = dispatcher.history, dispatcher.problem, len(fleet.names)
    loss = np.zeros((assets + 1, len(problem.carriers)))
    short = np.flatnonzero(operation.shed.any(axis=0))
    assets_down = np.count_nonzero(history.down, axis=0)
    failed = assets_down[history.spell[short]] > 0
    loss[-1] = operation.shed[:, short[~failed]] @ hours[short[~failed]]
    short = short[failed]
    width = (assets + problem.parameters) * assets_down.max()
    size = max(_CELLS // max(int(width), 1), 1)
    intact = States.of(np.zeros((assets, 1), history.down.dtype), fleet, problem)
    for some in (short[at : at + size] for at in range(0, len(short), size)):
        shed, levels = operation.shed[:, some], operation.before[:, some]
        anyway = dispatcher.dispatch(some, intact, np.zeros(len(some), int), levels)[0]
        anyway = np.minimum(anyway, shed)
        loss[-1] += anyway @ hours[some]

        down = history.down[:, history.spell[some]]
        asset, interval = np.nonzero(down)
        trials, repaired = np.arange(len(asset)), down[:, interval]
        repaired[asset, trials] = 0
        states = States.of(repaired, fleet, problem)
        left = dispatcher.dispatch(some[interval], states, trials, levels[:, interval])[0]
        for carrier, added in enumerate((shed - anyway) * hours[some]):
            own = shed[carrier, interval]
            saved = np.where(left[carrier] < own * (1 - 1e-6), own - left[carrier], 0)
            saved = np.where(np.bincount(interval, saved)[interval] > 0, saved, 1)
            share = saved / np.bincount(interval, saved)[interval]
            loss[:-1, carrier] += np.bincount(asset, share * added[interval], assets)
    return loss
