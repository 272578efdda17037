"""Lowers a highest pressure such as 1e9 to one that no flow can need.

Without compressors only differences of squared pressures count. So those of a network can all be
lowered together until one is at its minimum, and no other is then further above it than the sum of
the pipes' largest drops.
"""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.bounds.flow_bounds import flow_bounds
from energyplan.model.bounds.peak_flows import peak

_LOOSE = 100  # times what is needed; a nearer maximum is left as it is


def useful_pressures(case: Case) -> xr.Dataset:
    """The case's table of nodes."""
    nodes, lines = case.nodes, case.lines
    is_pipe = lines.weymouth.values > 0
    if not is_pipe.any() or (lines.compressor > 1).any():
        return nodes
    most = peak(case.assets.most), peak(case.energy.most)
    flows = flow_bounds(case, *most, in_recovery=False)
    flows = flows[case.assets.get_index("asset").get_indexer(lines.line.values[is_pipe])]
    drops = (flows / lines.weymouth.values[is_pipe]) ** 2
    needed = np.sqrt(float(nodes.min_pressure.max()) ** 2 + drops.sum())
    needed = max(needed, 1.0)
    is_loose = np.isfinite(nodes.max_pressure) & (nodes.max_pressure > _LOOSE * needed)
    return nodes.assign(max_pressure=nodes.max_pressure.where(~is_loose, 2 * needed))
