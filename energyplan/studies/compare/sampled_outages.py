"""Outages drawn at random, as the events of a case that minimises expected cost.

Their starts and lengths are a Latin hypercube sample (McKay, Beckman and Conover, 1979).
"""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.stats import qmc

from energyplan.case.case import Case
from energyplan.case.entries import texts
from energyplan.case.sections.recoveries import TimedEvent, with_events
from energyplan.case.sections.vulnerability import YEAR_HOURS
from energyplan.studies.compare.bench import NotApplicableError
from energyplan.studies.compare.variants import by_method

_DRAWS_IN_ALL, _FEWEST_DRAWS, _MOST_DRAWS = 256, 4, 32  # the last two for each asset


def with_sampled_outages(case: Case, capacity: xr.DataArray, seed: int) -> Case:
    """Returns the case with sampled outages as its events.

    An event takes a share of an asset, so its units are counted in a given `capacity`.
    """
    assets = case.assets
    size = assets.unit_size.where(assets.unit_size > 0)
    units = (capacity.max("year") / size).round().fillna(1).values
    in_service = units * (capacity.max("year") > 1e-9).values
    units = units.clip(min=1)
    measured = bool(assets.failure_rate.any())
    share_out, steps = _by_failure(case) if measured else _by_set(case, in_service)
    failing = np.flatnonzero((share_out > 0) & (assets.most > 0).any("year").values)
    if not failing.size:
        if case.time.sizes["scenario"] == 1:
            raise NotApplicableError("the case has neither outages to draw nor scenarios")
        return by_method(case, "stochastic")

    # All assets meet the same draws, so that no plan can dodge an outage by buying a twin.
    count = int(np.clip(_DRAWS_IN_ALL // failing.size, _FEWEST_DRAWS, _MOST_DRAWS))
    when, how_long = qmc.LatinHypercube(2, rng=seed).random(count).T
    periods, starts = _starts(case, when)
    time, events = case.time, []
    longest = time.sizes["step"] - (0 if time.wrap else starts)
    stretch = -np.log1p(-how_long) if measured else np.ones(count)
    for asset in failing:
        lengths = (steps[asset] * stretch).round().clip(1, longest).astype(int)
        # However the lengths were drawn and rounded, the time out in a year is kept.
        rate = units[asset] * share_out[asset] * _year_steps(case) / lengths.sum()
        factor = np.ones(len(units))
        factor[asset] = 1 - 1 / units[asset]
        events += [
            TimedEvent(
                f"outage {draw + 1} of {assets.asset.values[asset]}",
                rate,
                starts[draw],
                lengths[draw],
                1.0 * (np.arange(time.sizes["period"]) == periods[draw]),
                factor,
            )
            for draw in range(count)
        ]
    return with_events(_for_plain_recoveries(case), events)


def _year_steps(case: Case) -> float:
    return float(case.time.weight.sum()) * case.time.sizes["step"]


def _by_failure(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """Returns the share of the time that a component is out, and an outage's mean steps."""
    repair = case.assets.repair_hours.values
    down = case.assets.failure_rate.values * repair
    return down / (YEAR_HOURS + down), repair / float(case.time.step_hours)


def _by_set(case: Case, in_service: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the same if the share `weight` of all periods has an outage of any component."""
    fails, steps = case.robust.fails.values, case.robust.outage_steps.values
    chance = fails * float(case.robust.weight) / max(1, in_service[fails].sum())
    return chance * steps / case.time.sizes["step"], steps


def _starts(case: Case, quantiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Periods and steps, along the year's load duration curve, so that few draws cover it."""
    time = case.time
    weight = time.weight * xr.ones_like(time.step)
    demand = (case.loads.demand.sum("load") * time.probability).sum("scenario")
    demand = (demand * xr.ones_like(weight) * xr.ones_like(time.year)).mean("year")
    order = demand.transpose("period", "step").values.ravel().argsort(kind="stable")
    reached = weight.transpose("period", "step").values.ravel()[order].cumsum()
    return np.divmod(order[np.searchsorted(reached, quantiles * reached[-1])], time.sizes["step"])


def _for_plain_recoveries(case: Case) -> Case:
    """Returns a resilience case without rules of recovery.

    As in the simulation, every unit may start, and neither hardening nor switching helps.
    """
    assets, loads = case.assets, case.loads
    none, never = xr.zeros_like(assets.can_harden), xr.zeros_like(case.time.year_weight)
    rules = xr.Dataset(
        {
            "attackable": none,
            "budget": 0.0,
            "zone_weight": ("zone", [1.0]),
            "zone_cost": ("zone", [0.0]),
            "zone_loads": (("zone", "load"), np.ones((1, loads.sizes["load"]), bool)),
            "min_index": never,
            "target_index": never,
            "max_shed": xr.full_like(loads.critical, np.inf),
            "max_imbalance": np.inf,
            "island_carrier": "",
            "formers": none,
            "former_capacity": 0.0,
            "black_start_cost": 0.0,
            "redispatch_down": False,
        },
        coords={"zone": texts(["all"])},
    )
    return replace(
        by_method(case, "resilience"),
        resilience=rules,
        assets=assets.assign(harden_effect=0 * assets.harden_effect),
        processes=case.processes.assign(fast_start=xr.ones_like(case.processes.fast_start)),
        lines=case.lines.assign(can_switch=xr.zeros_like(case.lines.can_switch)),
    )
