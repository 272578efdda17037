"""A proven bound on the prices in an attack's dual, for plain grids of sources and loads.

Let a dispatch send δ over an attacked line, or break a line's angle law by δ. Rerouting that, or
shedding δ where it cannot be rerouted, moves no flow by more than δ. Mixing in a share δ / (the
least rating) of the dispatch with no flows at all then restores every rating. That one sheds each
node's own deficit. So a breach is never worth more than 1 + deficits / least rating shed costs.
"""

import numpy as np

from energyplan.case.case import Case
from energyplan.model.core.algebra import pick, scaled, total_by_label


def attack_penalty(case: Case) -> float:
    """Infinite for a case to which the argument does not apply."""
    loads, lines, sources, table = case.loads, case.lines, case.processes, case.resilience
    limits = np.append(table.max_shed, table.max_imbalance)
    plain = (
        case.assets.section.isin(["sources", "lines"]).all()
        and (loads.can_shed & (loads.critical == 0) & (loads.demand >= 0)).all()
        and not (lines.loss.any() or lines.weymouth.any() or lines.can_switch.any())
        and not (table.min_index.any() or np.isfinite(limits).any() or table.island_carrier.item())
    )
    if not plain or not lines.sizes["line"] or not loads.sizes["load"]:
        return np.inf
    keys = pick(case.assets, "asset", lines.line)
    effect = keys.harden_effect.where(keys.can_harden & (keys.harden_effect > 0), 1)
    smallest = keys.least.where(keys.least > 0, keys.unit_size).where(keys.most > 0, np.inf)
    rating = float(scaled(effect * lines.reverse.clip(max=1), smallest).min())
    if rating == 0:
        return np.inf
    circuits = float((keys.most / keys.unit_size.where(keys.unit_size > 0)).fillna(1).max())
    sure = ~sources.committed & ~pick(table.attackable, "asset", sources.process)
    factor = sources.availability * (sure & ~table.redispatch_down)
    supply = scaled(factor, pick(case.assets.least, "asset", sources.process)).transpose(
        "process", ...
    )
    homes = sources.process.copy(data=sources.port_node.values)
    deficit = total_by_label(loads.demand, loads.node, case.nodes.node)
    deficit = deficit - total_by_label(supply, homes, case.nodes.node)
    return max(1, circuits) * (1 + float(deficit.clip(min=0).sum("node").max()) / rating)
