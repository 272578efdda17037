"""A case as labelled problems for decomposition, built a few scenarios at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.build import build
from energyplan.model.matrices import Labels, Model
from energyplan.model.readout import Reading, read_out
from energyplan.solver.benders.blocks import Decomposition, Labelled, decompose, digest
from energyplan.solver.benders.evaluation import Evaluation
from energyplan.solver.benders.messages import Member
from energyplan.solver.control import Control

_ENTRY_STEPS_AT_A_TIME = 2_000_000  # about 1 GB while it is built
_YEARLY_RULES = "operating_policy"
_PRICED_RULES = ("balance", "reserve", f"{_YEARLY_RULES}_min", f"{_YEARLY_RULES}_max")


@dataclass
class Decomposed:
    decomposition: Decomposition
    parts: list[tuple[Labels, int, int]] = field(default_factory=list)  # with columns and rows

    @classmethod
    def build(cls, case: Case, plan: xr.Dataset | None, control: Control) -> "Decomposed":
        count, parts = case.time.sizes["scenario"], []
        builds = min(count, -(-case.entry_steps // _ENTRY_STEPS_AT_A_TIME))
        shared: dict[str, np.ndarray] = {}  # the positions are mostly the same in every part

        def sharing(arrays: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
            return {
                name: each.copy(
                    deep=False, data=shared.setdefault(digest(each.values), each.values)
                )
                for name, each in arrays.items()
            }

        def labelled() -> Iterator[Labelled]:
            for scenarios in np.array_split(np.arange(count), builds):
                if control.stopped:
                    raise TimeoutError
                model = build(case, plan, scenarios.tolist())
                problem, labels = model.problem, model.labels
                priced = {name: rows for name, rows in labels.rows.items() if name in _PRICED_RULES}
                yearly = [
                    rows for name, rows in labels.rows.items() if name.startswith(_YEARLY_RULES)
                ]
                kept = replace(labels, columns=sharing(labels.columns), rows=sharing(priced))
                parts.append((kept, problem.columns, problem.rows))
                marks = (_marked(each, problem.rows) for each in (list(priced.values()), yearly))
                yield Labelled(
                    problem, model.block, np.append(scenarios, -1)[model.scenario], *marks
                )

        return cls(decompose(labelled(), case.time.probability.values), parts)

    def year_and_scenario(self, member: Member) -> tuple[int, int]:
        """Their positions in the case."""
        for (labels, _, _), seats in zip(self.parts, self.decomposition.seats, strict=True):
            for seat in seats:
                if (seat.block, seat.member) == member:
                    scenario = self.decomposition.blocks[seat.block].scenarios[seat.member]
                    return int(_year_of(np.array(seat.label), labels.case)), scenario
        raise KeyError(member)

    def read_out(self, best: Evaluation) -> xr.Dataset:
        """The plan and every member's dispatch, as the arrays of a result."""
        found = []
        for part, (labels, columns, rows) in enumerate(self.parts):
            x, duals = np.zeros(columns), np.zeros(rows)
            x[self.decomposition.first_stage[part]] = best.plan
            for seat in self.decomposition.seats[part]:
                dispatch = best.dispatches[seat.block, seat.member]
                x[seat.columns] = dispatch.x
                duals[seat.priced_rows] = np.nan if dispatch.duals is None else dispatch.duals
            found.append(read_out(Reading(labels, x, duals)))
        solved = found[0].drop_dims("scenario")
        for name in [name for name in found[0] if name not in solved]:
            # One array at a time, so that the whole is never in memory twice.
            solved[name] = xr.concat([each[name] for each in found], "scenario")
            found = [each.drop_vars([name]) for each in found]
        # With the plan fixed, the duals of its own rules are not known.
        solved["policy_price"] = solved.policy_price.where(self.parts[0][0].case.policies.operating)
        return solved


def one_year(model: Model, year: int) -> Model:
    """With the operation of all other years switched off, and this one's integers relaxed."""
    problem, operating = model.problem, model.block >= 0
    others = operating & (_year_of(model.block, model.labels.case) != year)
    idle = (abs(problem.matrix) @ others.astype(float)) > 0
    problem = replace(
        problem.with_bounds(others, 0, 0),
        row_lower=np.where(idle, -np.inf, problem.row_lower),
        row_upper=np.where(idle, np.inf, problem.row_upper),
        integer=problem.integer & ~operating,
        curves=problem.curves.none(),
    )
    return replace(model, problem=problem)


def _year_of(block: np.ndarray, case: Case) -> np.ndarray:
    return block // (case.time.sizes["scenario"] * (case.time.sizes["period"] + 1))


def _marked(positions: list[xr.DataArray], count: int) -> np.ndarray:
    marks = np.zeros(count + 1, bool)
    for each in positions:
        marks[each.values] = True
    return marks[:-1]
