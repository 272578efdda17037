"""What passes between the master and its workers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from energyplan.solver.problem import Status
from energyplan.solver.twostage.uncertainty import Realisation

Member = tuple[int, int]  # its block, and its number there
Copy = tuple[Member, Realisation]  # a member in one of its adversary's cases, if it has any

ALL_MEMBERS = -1  # a cut on the probability-weighted sum of a block's members
GUIDE = -2  # a cut on the block at its members' mean costs, which bounds nothing
FEASIBILITY = -3  # a cut that bounds 0


@dataclass(frozen=True)
class Cut:
    """constant + slope·x[links] ≤ the cost of its target: a member, or one of the above."""

    block: int
    target: int
    constant: float
    slope: np.ndarray


@dataclass(frozen=True)
class Task:
    """Tasks of one block and lane run one after the other, on the same warm solver.

    screen    a quick test of feasibility
    relax     the linear relaxation, for cuts
    recover   the leaves' relaxations, with the block's own columns as its dispatch will have them
    dispatch  a solution that meets every rule, by diving
    sketch    the same, with one solution for all pooled members, and no duals
    prove     the same, by branch and bound

    Against an adversary, `relax` hunts for bad cases, and the last three also bound all cases.
    """

    kind: Literal["screen", "relax", "recover", "sketch", "dispatch", "prove"]
    block: int
    lane: int
    members: tuple[int, ...]
    x: np.ndarray  # the linked columns
    pooled: bool = False  # solve once, at the members' mean costs
    closely: bool = False  # and, for a tighter cut, again for each pool of similar members
    shallow: bool = False  # leave the leaves to the cuts that there are
    schedule: int = 0  # tasks with one number, other than 0, share the block's own solution
    best_schedule: int = 0  # is not to be forgotten
    children: tuple[int, ...] | None = None  # to `recover` only these, for their losses alone
    prices: np.ndarray | None = None  # by link, of the allowances; without them those are limits
    tolerance: float = 0.0  # by which the bound on all cases may exceed the worst
    exhaustive: bool = False  # meet that tolerance, however long it takes


@dataclass(frozen=True)
class Dispatch:
    cost: float  # against an adversary, of any case at most
    x: np.ndarray
    duals: np.ndarray | None  # of the block's priced rows
    case: Realisation = ()
    margin: float = 0.0  # of `cost` over that of x


@dataclass(frozen=True)
class Loss:
    """What one leaf costs and uses, with the block's own columns held."""

    child: int
    cost: float  # if it is not `feasible`, by how much it is not
    used: float
    growth: np.ndarray  # of both, as shares of them, by link of the block
    feasible: bool


@dataclass(frozen=True)
class Outcome:
    status: Status
    costs: list[float] = field(default_factory=list)  # of the relaxation, by member
    cuts: list[Cut] = field(default_factory=list)
    dispatches: list[Dispatch] = field(default_factory=list)
    cases: Sequence[Realisation] = ((),)  # the worst found, and any others that its cost rests on
    used: np.ndarray | None = None  # by link, of the priced allowances
    losses: Sequence[Loss] = ()  # of the leaves that have any
