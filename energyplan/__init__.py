"""Plan power, heat, cooling, gas and hydrogen systems. The names here are the whole public API."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `energyplan --help` does not wait for xarray and linopy.
_HOMES = {
    "load": "energyplan.case.reader",
    "solve": "energyplan.methods.solve",
    "read_result": "energyplan.results.files",
    "InputError": "energyplan.case.findings",
    "NoPlanError": "energyplan.methods.no_plan",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'energyplan' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
