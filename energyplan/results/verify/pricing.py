"""Checks the bundles' prices, and from them alone each group's cheapest choice and the revenue."""

import numpy as np

from energyplan.results.verify.audit import Audit, Cost


def check_pricing(audit: Audit) -> list[Cost]:
    """Returns the revenue of a year, as a cost."""
    bundle_of, node_of = audit.rows("bundle", "case_pricing_item_bundle"), _flat(audit, "item_node")
    _check_prices(audit, bundle_of, node_of)
    owner, members = audit.rows("customer", "case_pricing_need_customer"), _flat(audit, "members")
    taken = audit.variables["bundle_taken"].transpose("customer", "bundle").values
    audit.equal("bundles are taken whole", "customer", _lifted(abs(taken * (1 - taken)).sum(1)), 0)
    repeats = (taken[:, bundle_of] @ (node_of[:, None] == node_of)).max(axis=1)
    audit.at_most("a group's bundles do not overlap", "customer", _lifted(repeats), 1)

    demand, price = audit["case_pricing_demand"], audit["bundle_price"]
    outside = audit.yearly(demand * audit["case_pricing_outside_price"]).ravel()
    charged, replaced = np.zeros((2, *taken.shape))
    served = np.zeros(len(owner))
    for need, item in np.argwhere(_flat(audit, "need_node")[:, None] == node_of):
        deal = owner[need], bundle_of[item]
        charged[deal] += audit.yearly(demand[[need]] * price[[item]]).item()
        replaced[deal] += outside[need]
        served[need] += taken[deal]
    audit.equal("sold", "need", audit["sold"], demand * _lifted(served * members[owner]))

    alone, saving = np.bincount(owner, outside, len(members)), replaced - charged
    bill = alone - (saving * taken).sum(axis=1)
    nodes = [frozenset(node_of[bundle_of == bundle]) for bundle in range(taken.shape[1])]
    least = alone - np.array([_best_saving(own, nodes) for own in saving])
    # A bill may be tiny in the case's currency, so only a relative tolerance will do.
    rule, floor = "each group takes its cheapest choice", 1e-12 * (abs(alone).max() or 1)
    size = _lifted(abs(charged * taken).sum(axis=1))
    audit.at_most(rule, "customer", _lifted(bill), _lifted(least), size=size, floor=floor)
    audit.equal("bill", "customer", audit["bill"], _lifted(bill), size=size)
    audit.equal("outside_bill", "customer", audit["outside_bill"], _lifted(alone))
    revenue = _lifted(members @ (charged * taken))
    audit.equal("bundle_revenue", "bundle", audit["bundle_revenue"], revenue)
    return [Cost("revenue", -revenue)]


def _check_prices(audit: Audit, bundle_of: np.ndarray, node_of: np.ndarray) -> None:
    price = audit["bundle_price"]
    low, high = audit["case_pricing_min_price"], audit["case_pricing_max_price"]
    audit.within("bundle prices keep to their bounds", "item", price, low, high)
    if not _flat(audit, "hourly"):
        audit.equal("a flat tariff has one price", "item", price, price[..., :1, :1])
    size, factor = np.bincount(bundle_of)[bundle_of], 1 - _flat(audit, "bundle_discount")
    ceiling = [
        factor * price[(node_of == node) & (size < own)].min(axis=0, initial=np.inf)
        for node, own in zip(node_of, size, strict=True)
    ]
    audit.at_most("bundle_discount", "item", price, np.array(ceiling))


def _best_saving(saving: np.ndarray, nodes: list[frozenset[str]]) -> float:
    """Returns the most that any set of bundles saves, by dynamic programming over their nodes."""
    best: dict[frozenset[str], float] = {frozenset(): 0.0}
    for bundle in np.flatnonzero(saving > 0):
        for covered, saved in list(best.items()):
            if not covered & nodes[bundle]:
                wider = covered | nodes[bundle]
                best[wider] = max(best.get(wider, 0.0), saved + saving[bundle])
    return max(best.values())


def _flat(audit: Audit, key: str) -> np.ndarray:
    return audit.flat(f"case_pricing_{key}")


def _lifted(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, 1, 1, 1, 1)
