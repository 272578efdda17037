"""Checks what is built, retired, hardened and in service, and recomputes what is spent on it."""

import numpy as np

from energyplan.results.verify.audit import Audit, serving, times


def check_capacity(audit: Audit) -> None:
    _check_sizes(
        audit, "assets", "asset", *(audit[key] for key in ("capacity", "built", "retired"))
    )
    own, hours = audit.rows("storage", "reservoir"), audit["case_storages_hours"]
    keys = ("capacity", "built", "retired")
    _check_sizes(audit, "energy", "reservoir", *(audit[f"energy_{key}"][own] for key in keys))
    for key in keys:
        by_hours = times(hours, audit[key][audit.rows("asset", "storage")])
        audit.equal(
            "energy capacity is hours × capacity",
            "storage",
            audit[f"energy_{key}"],
            by_hours,
            hours > 0,
        )

    bought, hardened = audit["hardening"], audit["hardened"]
    audit.whole("hardening is yes or no", "asset", bought)
    audit.within("hardening is allowed", "asset", bought, 0, audit["case_assets_can_harden"] * 1.0)
    lasting = serving(bought, audit.years, audit["case_assets_harden_lifetime"])
    audit.equal("hardening lasts its lifetime", "asset", hardened, lasting)
    audit.at_most("hardening is bought once at a time", "asset", hardened, 1)


def _check_sizes(
    audit: Audit, table: str, dim: str, capacity: np.ndarray, built: np.ndarray, retired: np.ndarray
) -> None:
    def key(name: str) -> np.ndarray:
        return audit[f"case_{table}_{name}"]

    existing, size, closed = key("existing"), key("unit_size"), np.cumsum(retired, axis=1)
    audit.within("max_build and first_year", dim, built, 0, key("max_build"))
    audit.at_most("min_build", dim, key("min_build"), built, built > audit.floor)
    audit.within("retirement is allowed", dim, retired, 0, np.where(key("can_retire"), existing, 0))
    audit.at_most("no more is retired than exists", dim, closed, existing, existing > 0)
    expected = np.where(existing > 0, existing - closed, 0) + serving(
        built, audit.years, key("lifetime")
    )
    audit.equal("capacity in service", dim, capacity, expected, size=existing)
    audit.within(
        "min_capacity and max_capacity", dim, capacity, key("min_capacity"), key("max_capacity")
    )
    for amount in (built, retired):
        audit.whole("whole units", dim, amount / np.where(size > 0, size, 1), size > 0)


def outlays(audit: Audit) -> tuple[np.ndarray, np.ndarray]:
    """Returns the undiscounted spend on capacity, and on storages' own energy capacity."""
    own = audit["energy_built"][audit.rows("storage", "reservoir")]
    return _outlay(audit, "assets", audit["built"]), _outlay(audit, "energy", own)


def hardening_outlay(audit: Audit) -> np.ndarray:
    return audit["hardening"] * audit["case_assets_harden_cost"]


def _outlay(audit: Audit, table: str, built: np.ndarray) -> np.ndarray:
    return built * audit[f"case_{table}_capex"] + (built > 0) * audit[f"case_{table}_project_cost"]
