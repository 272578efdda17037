"""The undiscounted money that a plan lays out in each year."""

import numpy as np

from energyplan.results.verify.audit import Audit


def outlays(audit: Audit) -> tuple[np.ndarray, np.ndarray]:
    """On the capacity of assets, and on the energy capacity that storages have of their own."""
    own = audit["energy_built"][audit.rows("storage", "reservoir")]
    return _outlay(audit, "assets", audit["built"]), _outlay(audit, "energy", own)


def hardening_outlay(audit: Audit) -> np.ndarray:
    return audit["hardening"] * audit["case_assets_harden_cost"]


def _outlay(audit: Audit, table: str, built: np.ndarray) -> np.ndarray:
    return built * audit[f"case_{table}_capex"] + (built > 0) * audit[f"case_{table}_project_cost"]
