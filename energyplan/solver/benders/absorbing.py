"""Moves members into the master, whole, each in the worst cases found for it.

With no cuts at all, this is column-and-constraint generation as Zeng and Zhao state it.
"""

from bisect import bisect

import numpy as np

from energyplan.solver.benders.referee import Referee
from energyplan.solver.benders.search import progressed
from energyplan.solver.problem import relative_gap
from energyplan.solver.twostage.tasks import Copy

_PATIENCE = 4  # rounds that may pass without a new copy or progress
# Beside cuts, the master begins with this many columns of copies, and at most doubles in a round.
_FIRST_COLUMNS = 60_000
_MOST_COLUMNS = 3_000_000  # HiGHS needs about 10 GB to search a problem of this size


def fits_in_master(referee: Referee) -> bool:
    return sum(block.members * block.columns for block in referee.blocks) <= _MOST_COLUMNS


def absorb(referee: Referee) -> None:
    state, gap, idle = referee.state, referee.control.gap, 0
    while idle < _PATIENCE:
        before, wanted = (state.bound, referee.objective), _widest(referee)
        wanted = list(dict.fromkeys([*_needed(referee), *wanted]))
        if referee.cutting and wanted and not (wanted := _fitting(referee, wanted)):
            return
        if not wanted and not state.absorbed and referee.blocks:
            return
        state.absorbed += wanted
        proposal = referee.propose(True, gap / 4)
        plan = proposal.x
        assert plan is not None
        if proposal.bound == -np.inf:  # it came from a box, which moves with it
            state.centre = plan
        referee.latest = hunted = referee.evaluate("relax", plan)
        far = relative_gap(hunted.relaxed_cost, state.bound) > gap
        if referee.cutting or not far or not _widest(referee) or proposal.status == "limit":
            referee.dispatch(plan)
        elif not referee.best and hunted.status == "optimal":
            referee.dispatch(plan, "sketch")
        referee.end_round()
        idle = 0 if wanted or progressed(before, (state.bound, referee.objective)) else idle + 1


def _needed(referee: Referee) -> list[Copy]:
    """Without cuts, all members. With them, those whose allowances are exact only in the master."""
    absorbed = {member for member, _ in referee.state.absorbed}
    return [
        ((number, member), ())
        for number, block in enumerate(referee.blocks)
        for member in range(block.members)
        if (not referee.cutting or block.budgets.size) and (number, member) not in absorbed
    ]


def _fitting(referee: Referee, wanted: list[Copy]) -> list[Copy]:
    """The first of them, as far as the master has room in this round."""
    absorbed = referee.state.absorbed
    room = max(_FIRST_COLUMNS, 2 * _columns(referee, absorbed))
    room = min(max(room, _columns(referee, [*absorbed, wanted[0]])), _MOST_COLUMNS)
    counts = range(1, len(wanted) + 1)
    return wanted[: bisect(counts, room, key=lambda n: _columns(referee, absorbed + wanted[:n]))]


def _columns(referee: Referee, copies: list[Copy]) -> int:
    blocks = [(referee.blocks[member[0]], member, case) for member, case in copies]
    distinct = {(member, () if block.children else case): block for block, member, case in blocks}
    return sum(block.columns for block in distinct.values())


def _widest(referee: Referee) -> list[Copy]:
    """Members with no dispatch, or else those that hold most of the gap between them."""
    latest, absorbed = referee.latest or referee.last_failure, set(referee.state.absorbed)
    if latest is None:
        return []
    new = {
        member: [(member, case) for case in dict.fromkeys(cases) if (member, case) not in absorbed]
        for member, cases in latest.cases.items()
    }
    if latest.status != "optimal":
        return [copy for member in latest.failed for copy in new[member]]
    if not referee.cutting:
        return [copy for member in referee.evaluator.counting(latest) for copy in new[member]]
    gaps = {each: gap for each, gap in referee.evaluator.gaps(latest).items() if new[each]}
    size = latest.cost if latest.cost < float("inf") else latest.unpriced_cost
    allowed = max(referee.control.gap / 2, 1e-10) * max(1, abs(size))
    widest, remaining = [], sum(gaps.values())
    for member in sorted(gaps, key=lambda each: -gaps[each]):
        if remaining > allowed:
            widest += new[member]
            remaining -= gaps[member]
    return widest
