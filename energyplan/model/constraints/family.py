"""What a constraint family declares about its rules, and what it is given to state them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.case import Case
from energyplan.case.sections.family import FamilySection
from energyplan.model.constraints.capacity import Hardening, Sizes
from energyplan.model.constraints.commitment import Commitment
from energyplan.model.constraints.storage import Storage
from energyplan.model.core.builder import Builder
from energyplan.model.core.reading import Arrays, Reading


@dataclass
class Parts:
    """The decisions of a plan and its dispatch. A part is None if the case has none of its kind."""

    sizes: Sizes
    energy: Sizes | None = None
    hardening: Hardening | None = None
    activity: LinearExpression | None = None
    port_flows: list[LinearExpression] = field(default_factory=list)
    line_flows: list[LinearExpression] = field(default_factory=list)
    commitment: Commitment | None = None
    storage: Storage | None = None
    shed: LinearExpression | None = None
    extra_demand: LinearExpression | None = None


class Violation(NamedTuple):
    """The most by which one entry must break a rule, if an infeasible case is to have a plan."""

    rule: str
    name: str  # of the entry
    size: float
    at: dict[str, Any]  # the year, scenario, period and step, as far as the rule has them
    when: str  # the same in words, to follow a clause
    case: Case
    solved: xr.Dataset  # the dispatch that comes nearest


class Penalty(NamedTuple):
    """The fields of a table that let a rule be broken at a cost, which may be prohibitive."""

    cost: str
    allowed: str
    # By entry, the factor that makes the cost a price of energy.
    per_energy: Callable[[Case], np.ndarray] = lambda _: np.ones(1)


@dataclass(frozen=True)
class Family:
    """The rules of a family. They must not earn money, as the proven big-Ms rest on that."""

    section: FamilySection
    # Adds variables, rules and costs, once all flows exist. It is called if the case uses it.
    build: Callable[[Builder, Parts], None]
    read_out: Callable[[Reading], Arrays] = lambda _: {}  # the family's variables of a result
    # The rules that can bind and so have a price. They give way to explain an infeasible case.
    limits: tuple[str, ...] = ()
    explain: Callable[[Violation], str] = lambda broken: (
        f"{broken.name} misses {broken.rule} by {figure(broken.size)}{broken.when}"
    )
    # By entry, the violation that weighs as much as one unit of power does.
    violation_unit: Callable[[Case], xr.DataArray] | None = None
    penalty: Penalty | None = None
    # Returns the table as it holds in emergencies and recoveries, where nothing but shedding may
    # cost anything. `build` is then called for those too. Without it, the family is lifted there.
    in_emergency: Callable[[xr.Dataset], xr.Dataset] | None = None


def figure(number: float) -> str:
    """Formats a number for the explanation of an infeasible case."""
    return f"{number:,.0f}" if abs(number) >= 1e5 else f"{number + 0.0:,.6g}"
