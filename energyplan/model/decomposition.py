"""A case as labelled problems for decomposition, built a few scenarios at a time."""

import ctypes
import gc
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.core.matrices import Labels, Model, without_columns, year_and_scenario
from energyplan.model.core.reading import Reading
from energyplan.model.families import LIMITS
from energyplan.model.readout import read_out
from energyplan.model.resilience.build import build_resilience
from energyplan.solver.control import Control
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.partition import LabelledProblem, Partition, Placement, partition
from energyplan.solver.twostage.problem import Member, digest
from energyplan.solver.twostage.risk import RiskMeasure

_ENTRY_STEPS_AT_A_TIME = 2_000_000  # about 1 GB while it is built
# Recoveries have many more families of rules, each of which costs time however small the part.
_ENTRY_STEPS_WITH_RECOVERIES = 12_000_000  # about 3.5 GB
_YEARLY_RULES = "operating_policy"
_PRICED_RULES = ("balance", *LIMITS)


Build = Callable[[Case, xr.Dataset | None, Sequence[int]], Model]


@dataclass(frozen=True)
class _Part:
    labels: Labels
    columns: int
    rows: int
    contingencies: int
    scenarios: np.ndarray
    block_of: np.ndarray  # by the label that it is cut by


@dataclass
class Decomposed:
    partition: Partition
    parts: list[_Part] = field(default_factory=list)

    @classmethod
    def build(
        cls, build: Build, case: Case, plan: xr.Dataset | None, control: Control, risk: RiskMeasure
    ) -> "Decomposed":
        """A risk measure with an entry for each year and scenario takes each pair as a scenario."""
        count, parts = case.time.sizes["scenario"], []
        by_year = len(risk.probability) > count
        room = _ENTRY_STEPS_WITH_RECOVERIES if build is build_resilience else _ENTRY_STEPS_AT_A_TIME
        builds = -(-count // max(1, room * count // max(1, case.entry_steps)))
        shared: dict[str, np.ndarray] = {}  # the positions are mostly the same in every part

        def sharing(arrays: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
            return {
                name: each.copy(
                    deep=False, data=shared.setdefault(digest(each.values), each.values)
                )
                for name, each in arrays.items()
            }

        def labelled(scenarios: np.ndarray) -> LabelledProblem:
            if control.stopped:
                raise TimeoutError
            _release_memory(case)
            model = build(case, plan, scenarios.tolist())
            _release_memory(case)
            problem, labels = model.problem, model.labels
            priced = {
                name: rows
                for name, rows in labels.rows.items()
                if name in _PRICED_RULES and "scenario" in rows.dims
            }
            yearly = [rows for name, rows in labels.rows.items() if name.startswith(_YEARLY_RULES)]
            kept = replace(labels, columns=sharing(labels.columns), rows=sharing(priced))
            label = model.block if model.group is None else model.group
            block_of = np.zeros(label.max() + 2, int)
            block_of[label] = model.block
            contingencies = model.uncertainty.contingencies if model.uncertainty else 0
            parts.append(
                _Part(kept, problem.columns, problem.rows, contingencies, scenarios, block_of)
            )
            scenario = np.append(scenarios, -1)[model.scenario]
            if by_year:
                scenario += count * year_and_scenario(model.block.clip(min=0), labels.case)[0]
            marks = [_marked(each, problem.rows) for each in (list(priced.values()), yearly)]
            return LabelledProblem(
                problem,
                label,
                scenario,
                marks[0],
                marks[1],
                model.uncertainty,
                model.time_step,
                model.child,
                model.budgets,
            )

        batches = np.array_split(np.arange(count), builds)
        partitioned = partition(map(labelled, batches), risk, control.workers)
        _release_memory(case)
        return cls(partitioned, parts)

    def year_and_scenario(self, member: Member) -> tuple[int, int]:
        """Gives the positions of the member's year and scenario in the case."""
        part, placement = self.placement_of(member)
        year, scenario = year_and_scenario(part.block_of[placement.label], part.labels.case)
        return int(year), int(part.scenarios[scenario])

    def placement_of(self, member: Member) -> tuple[_Part, Placement]:
        for part, placements in zip(self.parts, self.partition.placements, strict=True):
            for placement in placements:
                if (placement.block, placement.member) == member:
                    return part, placement
        raise KeyError(member)

    def read_out(self, best: Evaluation) -> xr.Dataset:
        """Gives the plan and every member's dispatch, as the arrays of a result."""
        found = []
        for number, part in enumerate(self.parts):
            x, duals = np.zeros(part.columns), np.zeros(part.rows)
            contingencies = np.zeros(part.contingencies)
            x[self.partition.first_stage[number]] = best.plan
            for placement in self.partition.placements[number]:
                solution = best.solutions[placement.block, placement.member]
                x[placement.columns] = solution.x
                contingencies[placement.contingencies[list(solution.realisation)]] = 1
                duals[placement.priced_rows] = np.nan if solution.duals is None else solution.duals
            found.append(
                (part.labels.reader or read_out)(Reading(part.labels, x, duals, contingencies))
            )
        solved = found[0].drop_dims("scenario")
        for name in [name for name in found[0] if name not in solved]:
            # One array at a time, so that the whole is never in memory twice.
            solved[name] = xr.concat([each[name] for each in found], "scenario")
            found = [each.drop_vars([name]) for each in found]
        # With the plan fixed, the duals of its own rules are not known.
        solved["policy_price"] = solved.policy_price.where(
            self.parts[0].labels.case.policies.operating
        )
        return solved


def one_year(model: Model, year: int) -> Model:
    """Switches off the operation of all other years, and relaxes this one's integers."""
    problem, operating = model.problem, model.block >= 0
    others = operating & (year_and_scenario(model.block, model.labels.case)[0] != year)
    problem = replace(
        without_columns(problem, others),
        integer=problem.integer & ~operating,
        curves=problem.curves.none(),
    )
    return replace(model, problem=problem)


def _release_memory(case: Case) -> None:
    """A linopy model refers to itself, and glibc keeps freed memory from other threads."""
    if case.entry_steps <= _ENTRY_STEPS_AT_A_TIME:  # not worth the time
        return
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _marked(positions: list[xr.DataArray], count: int) -> np.ndarray:
    marks = np.zeros(count + 1, bool)
    for each in positions:
        marks[each.values] = True
    return marks[:-1]
