"""Defines the order that is sent to a worker, and its reply. Neither refers to any file."""

import pickle
import threading
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import xarray as xr

import energyplan
from energyplan.case.case import Case
from energyplan.case.findings import InputError


@dataclass(frozen=True)
class Order:
    packed: bytes  # a sweep holds all its cases at once
    version: str

    @classmethod
    def of(cls, case: Case) -> "Order":
        return cls(zlib.compress(pickle.dumps(case), 1), energyplan.__version__)


@dataclass(frozen=True)
class Reply:
    status: str
    result: xr.Dataset | None = None
    reasons: Sequence[str] = ()


def carry_out(order: Order, threads: int, stop: threading.Event) -> Reply:
    """Solves the case of an order, and reports any error in the reply.

    `threads` applies only if the case does not set `solver.workers`.
    """
    from energyplan.methods.no_plan import NoPlanError
    from energyplan.methods.solve import control_for, solve_under

    if order.version != energyplan.__version__:
        reason = f"its worker has energyplan {energyplan.__version__}, not {order.version}"
        return Reply("failed", reasons=[reason])
    try:
        case = pickle.loads(zlib.decompress(order.packed))
        workers = case.settings.workers or threads
        result = solve_under(replace(control_for(case), workers=workers, interrupt=stop), case)
    except NoPlanError as failure:
        return Reply(failure.status, reasons=failure.reasons or [failure.headline])
    except InputError as error:
        return Reply("invalid", reasons=[str(finding) for finding in error.findings])
    except Exception as error:
        return Reply("failed", reasons=[f"{type(error).__name__}: {error}".removesuffix(": ")])
    return Reply(result.status, result)
