"""Translates snapshots, their weightings and the investment periods into the time of a case.

The snapshots of an investment period are the steps of one period. A step is as long as its `stores`
weighting, and the period comes as often as makes it count its `objective` weighting.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from energyplan.case.findings import Finding, InputError
from energyplan.case.io.tree import Origin
from energyplan.importers.draft import Entry, Value, is_uniform
from energyplan.importers.pypsa.network import Component, Network

_YEAR_HOURS = 8760


@dataclass(frozen=True)
class Clock:
    """Holds the case's time. Each factor converts the case's weighting into PyPSA's."""

    years: np.ndarray  # [1] without investment periods
    dated: bool
    steps: int
    step_hours: float
    weight: float
    cost_factor: np.ndarray
    output_factor: np.ndarray
    storage_factor: np.ndarray
    capital_factor: np.ndarray
    period_objective: np.ndarray
    period_years: np.ndarray
    year_share: np.ndarray  # of a calendar year, that the snapshots stand for

    @property
    def several(self) -> bool:
        return len(self.years) > 1

    @property
    def keys(self) -> Entry:
        years = {"years": self.years.tolist()} if self.dated else {}
        period = {"periods": {"snapshots": self.weight}, "steps": self.steps}
        return years | period | {"step_hours": self.step_hours, "wrap": False}

    def first(self) -> np.ndarray:
        return (np.arange(self.steps) == 0).reshape(1, 1, -1)

    def last(self) -> np.ndarray:
        return self.first()[..., ::-1]

    def activity(self, component: Component) -> np.ndarray:
        """Returns whether the component is in service in each year."""
        active = np.full((len(self.years), 1, 1), component.flag("active"))
        if not self.dated or component.kind == "loads":
            return active
        age = self.years.reshape(-1, 1, 1) - component.number("build_year")
        return active & (age >= 0) & (age < component.number("lifetime"))


def read_clock(network: Network) -> Clock:
    origin = Origin(str(network.notes.source))
    years = _years(network, origin)
    network.periods = len(years) or 1
    shape = (network.periods, 1, network.snapshots // network.periods)
    static = network.tables["snapshots"].static
    objective, stores, generators = (
        static.get(key, static.get("weightings", np.ones(network.snapshots))).reshape(shape)
        for key in ("objective", "stores", "generators")
    )
    period_objective, period_years = _period_weightings(network, years, origin)
    for each in (objective, stores, generators, period_objective, period_years):
        if not (np.isfinite(each).all() and (each >= 0).all()):
            raise InputError(Finding("a weighting is missing, negative or infinite", origin))
    step_hours = _typical(stores)
    hours = _typical(objective)
    # In a case, each modelled year counts once for each calendar year up to the next.
    capital_factor = period_objective / np.append(np.diff(years), 1).reshape(-1, 1, 1)
    return Clock(
        years=np.array(years or [1]),
        dated=bool(years),
        steps=shape[-1],
        step_hours=step_hours,
        weight=hours / step_hours,
        cost_factor=_collapsed(objective / hours * capital_factor),
        output_factor=_collapsed(generators / hours),
        storage_factor=_collapsed(stores / step_hours),
        capital_factor=capital_factor,
        period_objective=period_objective,
        period_years=period_years,
        year_share=objective.sum(axis=2, keepdims=True) / _YEAR_HOURS,
    )


def _years(network: Network, origin: Origin) -> list[int]:
    periods = network.tables["snapshots"].static.get("period")
    if periods is None:
        return []
    if not ((periods % 1 == 0) & (periods >= 0) & (periods < 1e6)).all():
        raise InputError(Finding("each investment period must be a year", origin))
    runs = [(int(year), len(list(snapshots))) for year, snapshots in groupby(periods[0])]
    years = [year for year, _ in runs]
    if years != sorted(set(years)):
        raise InputError(Finding("the snapshots must be in the order of their periods", origin))
    if len({count for _, count in runs}) > 1:
        message = "investment periods with different numbers of snapshots cannot be expressed"
        raise InputError(Finding(message, origin))
    return years


def _period_weightings(network: Network, years: list[int], origin: Origin) -> np.ndarray:
    """Returns the `objective` and `years` weightings of each period."""
    given = {
        each.name.removesuffix(".0"): each for each in network.components("investment_periods")
    }
    if not given:
        return np.ones((2, len(years) or 1, 1, 1))
    if set(given) != set(map(str, years)):
        raise InputError(Finding("investment_periods and the snapshots name other periods", origin))
    weightings = [
        [given[str(year)].number(key) for year in years] for key in ("objective", "years")
    ]
    return np.reshape(weightings, (2, -1, 1, 1))


def _typical(weighting: np.ndarray) -> float:
    return float(weighting.flat[0] if is_uniform(weighting) else weighting.mean()) or 1.0


def _collapsed(factor: Value) -> np.ndarray:
    return np.full((1, 1, 1), np.ravel(factor)[0]) if is_uniform(factor) else np.asarray(factor)
