"""Risk measures: the mean cost, its blend with CVaR (Rockafellar and Uryasev, 2000), the worst."""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.solver.problem import Problem, entries


@dataclass(frozen=True)
class RiskMeasure:
    probability: np.ndarray
    risk_level: float = 0.0
    risk_weight: float = 0.0

    @property
    def is_mean(self) -> bool:
        return not self.risk_weight

    def weights(self, costs: np.ndarray) -> np.ndarray:
        """Gives the weight of each scenario at these costs."""
        order = np.argsort(-costs, kind="stable")
        tail = np.zeros(len(costs))
        reached = np.minimum(np.cumsum(self.probability[order]) / (1 - self.risk_level), 1)
        tail[order] = np.diff(reached, prepend=0)
        return (1 - self.risk_weight) * self.probability + self.risk_weight * tail

    def blend(self, costs: np.ndarray) -> float:
        return float(self.weights(costs) @ costs)

    def premium(self, costs: np.ndarray) -> float:
        """Gives what the aversion to risk adds to the mean."""
        return self.blend(costs) - float(self.probability @ costs) if self.risk_weight else 0.0

    def weigh(self, problem: Problem, scenario: np.ndarray) -> Problem:
        """Weighs each column's cost by its scenario, which is -1 for a column common to all.

        CVaR adds columns and rows at the end: the value at risk, and the excesses over it.
        """
        mean = np.append((1 - self.risk_weight) * self.probability, 1)
        weighed = replace(problem, cost=problem.cost * mean[scenario])
        if not self.risk_weight:
            return weighed
        count, each = len(self.probability), np.arange(len(self.probability))
        paying = np.flatnonzero((scenario >= 0) & (problem.cost != 0))
        # Money is counted in a large unit, which keeps these long rows near the size of the rest.
        unit = float(np.median(np.abs(problem.cost[paying]))) if paying.size else 1.0
        tail = np.append(1, self.probability / (1 - self.risk_level))
        lower = np.append(-np.inf, np.zeros(count))
        wider = weighed.with_columns(self.risk_weight * unit * tail, lower)
        threshold = np.full(count, problem.columns)
        excess = entries(
            (count, wider.columns),
            (scenario[paying], paying, -problem.cost[paying] / unit),
            (each, threshold, 1),
            (each, threshold + 1 + each, 1),
        )
        return wider.with_rows(excess, 0, np.inf)


@dataclass(frozen=True)
class WorstCase(RiskMeasure):
    """The scenarios come in sets of one size, and the dearest of each set counts."""

    set_size: int = 1

    @property
    def is_mean(self) -> bool:
        return False

    def weights(self, costs: np.ndarray) -> np.ndarray:
        dearest = costs.reshape(-1, self.set_size).argmax(axis=1)
        return (np.arange(self.set_size) == dearest[:, None]).ravel().astype(float)

    def weigh(self, problem: Problem, scenario: np.ndarray) -> Problem:
        if self.set_size == 1:
            return problem
        each = np.arange(len(self.probability))
        paying = np.flatnonzero((scenario >= 0) & (problem.cost != 0))
        unit = float(np.median(np.abs(problem.cost[paying]))) if paying.size else 1.0
        wider = replace(problem, cost=problem.cost * (scenario < 0))
        wider = wider.with_columns(np.full(len(each) // self.set_size, unit), -np.inf)
        excess = entries(
            (len(each), wider.columns),
            (scenario[paying], paying, -problem.cost[paying] / unit),
            (each, problem.columns + each // self.set_size, 1),
        )
        return wider.with_rows(excess, 0, np.inf)
