"""Imports the branches of a DC power flow, also with phase shifts or series capacitors."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from energyplan.importers.assets import Size, Unit, add_unit
from energyplan.importers.draft import Draft, Entry, Value, is_always
from energyplan.importers.notes import RefusalError

BASE_MVA = 100.0  # reactances are written per unit on this base
TINY_RATING = 1e-6  # a line that ties angles needs some capacity
_SHORT_CIRCUIT = 1e-6  # of the least reactance in the network


@dataclass
class Branch:
    subject: tuple[str, str]  # its kind and name in the source
    name: str
    ends: tuple[str, str]
    reactance: float | None  # None if it ties no angles
    keys: Entry
    shift: Value = 0.0  # radians: the angle difference at no flow
    shift_range: float = 0.0  # by which the plan may move the shift either way
    absent: Value = 0.0  # 1 in the years in which it ties no angles, though it keeps a tiny rating

    @property
    def is_split(self) -> bool:
        return bool(self.shift_range or np.any(self.shift) or np.any(self.absent))


def loops_and_islands(ends: list[tuple[str, str]]) -> tuple[list[bool], dict[str, str]]:
    """Returns whether each branch lies on a loop, and the root node of each node's island."""
    neighbours = _neighbours(ends)
    islands: dict[str, str] = {}
    depth: dict[str, int] = {}
    parent: dict[str, tuple[str, int]] = {}
    for root in neighbours:
        if root in islands:
            continue
        islands[root], depth[root], queue = root, 0, [root]
        for node in queue:
            for other, branch in neighbours[node]:
                if other not in islands:
                    islands[other], depth[other] = root, depth[node] + 1
                    parent[other] = node, branch
                    queue.append(other)
    looped = [False] * len(ends)
    for closing in set(range(len(ends))) - {branch for _, branch in parent.values()}:
        looped[closing], (near, far) = True, ends[closing]
        while near != far:
            near, far = sorted((near, far), key=depth.__getitem__)
            far, branch = parent[far]
            looped[branch] = True
    return looped, islands


def add_branches(draft: Draft, branches: list[Branch]) -> None:
    closed = [each for each in branches if each.reactance is not None and "open" not in each.keys]
    looped, islands = loops_and_islands([each.ends for each in closed])
    resisting = {islands[each.ends[0]] for each in closed if each.reactance}
    for branch, on_loop in zip(closed, looped, strict=True):
        if not on_loop:
            branch.shift = branch.shift_range = branch.absent = 0.0
        if islands[branch.ends[0]] not in resisting or not (on_loop or _ties_angles(branch)):
            branch.reactance, branch.absent = None, 0.0
    least = min((abs(each.reactance or 1) for each in closed if _ties_angles(each)), default=1.0)
    for branch in branches:
        with draft.notes.about(*branch.subject):
            if branch.ends[0] == branch.ends[1]:
                raise RefusalError("both its ends are the same bus")
            if branch.reactance == 0:
                branch.reactance = least * _SHORT_CIRCUIT
                draft.notes.warn(
                    f"a reactance of 0 in a loop is taken as {branch.reactance:.3g}, which can"
                    " change the optimum slightly"
                )
            if branch.reactance is not None and not _ties_angles(branch):
                raise RefusalError("an infinite reactance in a loop cannot be expressed")
            _add_branch(draft, branch)


def _ties_angles(branch: Branch) -> bool:
    return branch.reactance is not None and 0 < abs(branch.reactance) < np.inf


def _neighbours(ends: list[tuple[str, str]]) -> dict[str, list[tuple[str, int]]]:
    neighbours = defaultdict(list)
    for branch, (start, end) in enumerate(ends):
        neighbours[start].append((end, branch))
        neighbours[end].append((start, branch))
    return neighbours


def _add_branch(draft: Draft, branch: Branch) -> None:
    (start, end), reactance = branch.ends, branch.reactance
    if branch.is_split:
        if reactance is None:
            raise RefusalError("a phase shift needs a reactance")
        # The branch is split in two, and one half has the rating. Opposite loads at the ends of
        # the other half drive a flow through it alone, which shifts the angle.
        reactance /= 2
        shifts = branch.shift_range or not is_always(branch.shift, 0)
        ending = "shifter" if shifts else "half"
        middle = draft.add_node(branch.name, ending, draft.carrier(start))
        half = {"from": middle, "to": end}
        draft.add("lines", draft.names.claim(branch.name, ending), half | {"reactance": reactance})
        per_radian = BASE_MVA / reactance
        draft.add_load(branch.name, "shift in", middle, -branch.shift * per_radian)
        draft.add_load(branch.name, "shift out", end, branch.shift * per_radian)
        if branch.shift_range:
            control = half | Size.fixed(branch.shift_range * abs(per_radian)).keys
            draft.add("lines", draft.names.claim(branch.name, "control"), control)
        if np.any(branch.absent):
            # A free flow round the other half lets its angle be anything.
            name, free = draft.names.claim(branch.name, "bypass"), np.asarray(branch.absent, float)
            ports: list[tuple[str, Value]] = [(middle, -1.0), (end, 1.0)]
            add_unit(draft, Unit(name, ports, Size.fixed(np.inf), -free, free))
        end = middle
    keys = branch.keys
    if reactance and keys.get("capacity") == 0:
        keys = keys | {"capacity": TINY_RATING}
    draft.add("lines", branch.name, {"from": start, "to": end, "reactance": reactance} | keys)
