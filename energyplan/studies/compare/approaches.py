"""The rivals of each method, and how each makes its plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.solve import decomposes
from energyplan.studies.compare.bench import Bench, NotApplicableError
from energyplan.studies.compare.carriers_apart import plan_apart
from energyplan.studies.compare.sampled_outages import with_sampled_outages
from energyplan.studies.compare.variants import (
    at_its_worst,
    at_mean,
    by_method,
    keeping,
    under_n_minus_1,
    with_settings,
    with_single_offers,
)
from energyplan.views.yearly_totals import scenario_costs

_MAY_SHED = 0.25
# The most that this shedding costs, as a share of all costs. It only breaks ties.
_TOKEN = 1e-4


class Approach(NamedTuple):
    meaning: str
    plan: Callable[[Bench], xr.Dataset]


@dataclass(frozen=True)
class Rivalry:
    """How a method is compared with simpler approaches."""

    meaning: str  # of the method's own approach
    rivals: dict[str, Approach]
    # Takes the figures that the method is known by from a judged result and its JSON facts.
    figures: Callable[[xr.Dataset, dict[str, Any]], dict[str, Any]] = lambda result, facts: {}
    check: Callable[[Case], object] = lambda _: None  # refuses a case before anything is solved
    # If so, a rival is another offer to customers. Its own solve judges it, and it may earn more.
    compares_offers: bool = False
    values_foresight: bool = False  # whether each scenario's own optimum and the EVPI are found
    simulates: bool = False  # whether each plan is also run normally and under random failures


def approaches_for(case: Case) -> dict[str, Approach]:
    """Returns the approaches to compare, with the case's own method first."""
    rivalry = RIVALRIES[case.settings.method]
    found = {case.settings.method: Approach(rivalry.meaning, _own), **rivalry.rivals}
    if case.settings.risk_weight:
        found["risk_neutral"] = Approach("for the least expected cost", _solving(_risk_neutral))
    return found


def split_alike(case: Case) -> Case:
    """Decomposes a single scenario of the case if the whole case is decomposed."""
    return with_settings(case, decompose="always") if decomposes(case, False) else case


def _solving(variant: Callable[[Case], Case]) -> Callable[[Bench], xr.Dataset]:
    return lambda bench: bench.solve("planning", variant(bench.case))


def _own(bench: Bench) -> xr.Dataset:
    if "own" not in bench.kept:
        bench.kept["own"] = bench.solve("planning", bench.case)
    return bench.kept["own"]


def _risk_neutral(case: Case) -> Case:
    return by_method(case, "stochastic")


def _with_shedding(bench: Bench) -> xr.Dataset:
    token = _TOKEN * abs(float(_own(bench).objective))
    return bench.solve("planning", under_n_minus_1(bench.case, _MAY_SHED, token))


def _sampled(bench: Bench) -> xr.Dataset:
    case = with_sampled_outages(bench.case, _own(bench).capacity, bench.seed)
    return bench.solve("planning", case)


def _without_events(bench: Bench) -> xr.Dataset:
    if "without events" not in bench.kept:
        bench.kept["without events"] = bench.solve("planning", _risk_neutral(bench.case))
    return bench.kept["without events"]


def _apart(bench: Bench) -> xr.Dataset:
    if len(set(bench.case.nodes.carrier.values)) == 1:
        raise NotApplicableError("the case has only one carrier")
    return plan_apart(bench, _risk_neutral(bench.case), _without_events(bench))


def _mean_with_events(bench: Bench) -> xr.Dataset:
    if bench.case.time.sizes["scenario"] == 1:
        return _own(bench)
    return bench.solve("planning", at_mean(bench.case))


def _sequential(bench: Bench) -> xr.Dataset:
    return bench.solve("planning", keeping(bench.case, _without_events(bench)))


_N_MINUS_1 = Approach("sheds nothing with any one component out", _solving(under_n_minus_1))
RIVALRIES = {
    "stochastic": Rivalry(
        "for all scenarios at once",
        {
            "deterministic": Approach(
                "for the mean of the scenarios",
                _solving(lambda case: by_method(split_alike(case), "deterministic")),
            ),
        },
        lambda result, _: {"scenario_costs": scenario_costs(result).to_series().to_dict()},
        values_foresight=True,
    ),
    "robust": Rivalry(
        "for the worst case of the uncertainty set",
        {
            "deterministic": Approach(
                "for the mean forecast, with nothing out",
                _solving(lambda case: by_method(at_mean(case), "deterministic")),
            ),
            "n_minus_1": _N_MINUS_1,
            "n_minus_1_shedding": Approach(
                f"the same, but may shed {_MAY_SHED:.0%} of each load",
                _with_shedding,
            ),
            "stochastic": Approach("for the least expected cost, on sampled outages", _sampled),
        },
        simulates=True,
    ),
    "resilience": Rivalry(
        "investment, operation and recovery together",
        {
            "no_resilience": Approach("for all scenarios, without events", _without_events),
            "carriers_apart": Approach("one carrier after another, without events", _apart),
            "deterministic": Approach("for the mean scenario, with the events", _mean_with_events),
            "sequential": Approach(
                "first without events, then adds and hardens for them", _sequential
            ),
            "worst_case": Approach(
                "for the dearest scenario, with every event every year", _solving(at_its_worst)
            ),
            "n_minus_1": _N_MINUS_1,
        },
        lambda _, facts: {"index": facts["resilience"]["index"]},
    ),
    "pricing": Rivalry(
        "the bundles of the case",
        {"single_carrier": Approach("each carrier is sold alone", _solving(with_single_offers))},
        lambda _, facts: {"pricing": facts["pricing"]},
        check=with_single_offers,
        compares_offers=True,
    ),
}
