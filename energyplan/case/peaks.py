"""Gives loads back the peaks that averaging into typical periods has flattened."""

import numpy as np
import xarray as xr

_NOISE = 1e-12


def restore_peaks(
    typical: np.ndarray,
    demand: xr.DataArray,
    carriers: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
) -> list[str]:
    """Changes `typical` in place, and returns the loads whose peak and total cannot both be kept.

    Both arrays run from load to period and step; `groups` is the typical period of each real one.
    """
    whole, names = demand.values, demand["load"].values
    failed = []
    for carrier in np.unique(carriers):
        loads = np.flatnonzero(carriers == carrier)
        loads = loads[np.argsort(names[loads])]  # the order in the file must not matter
        for index in np.ndindex(whole.shape[1:-2]):
            joint_peak = whole[(loads, *index)].sum(axis=0).max()
            joint = typical[(loads, *index)].sum(axis=0)
            for load in loads:
                own = typical[load][index]
                joint -= own
                if not _restore(own, whole[load][index], joint_peak - joint, groups, weights):
                    failed.append(str(names[load]))
                joint += own
    return list(dict.fromkeys(failed))


def _restore(
    typical: np.ndarray,
    whole: np.ndarray,
    ceiling: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
) -> bool:
    """Lifts one step to the true peak, and lowers the others to keep the total.

    Above `ceiling`, the load and the others of its carrier would peak higher than they ever do.
    """
    peak = whole.max()
    noise = _NOISE * np.abs(whole).max()
    if typical.max() >= peak - noise:
        return True
    weight = np.broadcast_to(weights[:, None], typical.shape)
    room = typical - whole.min()
    added = (peak - typical) * weight
    possible = added <= (room * weight).sum() - room * weight + noise
    if not possible.any():
        return False
    period, step = np.unravel_index(whole.argmax(), whole.shape)
    effort = added.copy()
    effort[groups[period], step] = 0  # where the peak really comes is best, if it fits
    excess = np.clip(peak - ceiling - _NOISE * np.abs(ceiling).max() - noise, 0, None)
    excess[~possible] = np.inf
    best = np.unravel_index(np.lexsort((effort.ravel(), excess.ravel()))[0], typical.shape)

    room[best] = 0
    # A period that stands alone holds a joint peak, so it is lowered only if there is no other way.
    shared = room * (np.bincount(groups) > 1)[:, None]
    if (shared * weight).sum() >= added[best]:
        room = shared
    typical -= room * added[best] / (room * weight).sum()
    typical[best] = peak
    return True
