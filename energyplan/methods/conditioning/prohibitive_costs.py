"""Lowers costs such as a shed cost of 1e9, which stand for "never" and drown all others.

A lower cost only relaxes the case, so its bound holds, and a plan that pays none of it is right.
The costs are raised again for as long as the plan pays them.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.conditioning.loose_bounds import LOOSE
from energyplan.methods.fixed_plan import plan_for
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.rounds import Job
from energyplan.model.bounds.peak_flows import peak
from energyplan.model.constraints.family import Penalty
from energyplan.model.families import FAMILIES
from energyplan.results.assembly import Run, assemble
from energyplan.results.verify.run import verify
from energyplan.solver.problem import relative_gap

_PROHIBITIVE = 1e6  # no cost below this is taken for a stand-in, whatever the currency
_PENALTIES = {  # by table
    "loads": Penalty("shed_cost", "can_shed"),
    "nodes": Penalty("surplus_cost", "can_dump"),
    **{family.section.name: family.penalty for family in FAMILIES if family.penalty},
}
Method = Callable[[Job], tuple[xr.Dataset, Run]]
_MULTIPLES = [float(LOOSE) ** power for power in range(1, 8)]  # of the dearest ordinary price
_OVERTIME = 0.25  # of the time used, to cost a stopped run's plan at the case's own prices


class ProhibitiveCosts:
    def __init__(self, case: Case) -> None:
        self._fields = [(name, penalty.cost) for name, penalty in _PENALTIES.items()]
        # An adversary's other cases are not stored, so it may not be shown that none pays.
        self.has_unseen_cases = bool(case.robust or (case.resilience and case.resilience.budget))
        if not case.priority:  # where the costs of sources are also shares of other costs
            self._fields.append(("processes", "cost"))
        self._case = case

    def lowered(self, case: Case, multiple: float) -> Case:
        """Lowers prohibitive costs to this multiple of the dearest ordinary price.

        It returns the same case if no cost is far above that.
        """
        for name, key, ceiling in self._ceilings(multiple):
            table = case.tables[name]
            cost = table[key].clip(max=ceiling).transpose(*table[key].dims)
            case = case.with_tables(**{name: table.assign({key: cost})})
        return case

    def forbidden(self, case: Case, multiple: float) -> Case:
        """Removes the options whose costs `lowered` would lower."""
        flags = {name: penalty.allowed for name, penalty in _PENALTIES.items()}
        for name, key, ceiling in self._ceilings(multiple):
            if name in flags:
                table, kept = case.tables[name], np.isinf(ceiling)
                changes = {flags[name]: table[flags[name]] & kept, key: table[key] * kept}
                case = case.with_tables(**{name: table.assign(changes)})
        return case

    def _ceilings(self, multiple: float) -> list[tuple[str, str, xr.DataArray]]:
        """Returns each field that has a prohibitive cost, with its ceiling by entry."""
        fields = [self._case.tables[name][key] for name, key in self._fields]
        if all(peak(field).max(initial=0) < _PROHIBITIVE for field in fields):
            return []
        worth = [self._per_unit_of_energy(name) for name, _ in self._fields]
        prices = [peak(field) * own for field, own in zip(fields, worth, strict=True)]
        modest = np.concatenate(
            [own[peak(field) < _PROHIBITIVE] for own, field in zip(prices, fields, strict=True)]
        )
        ordinary = max(self._dearest_ordinary_price(), modest.max(initial=0) / 10)
        ceiling, found = multiple * ordinary, []
        for (name, key), field, price, own in zip(self._fields, fields, prices, worth, strict=True):
            is_prohibitive = (price > LOOSE * ceiling) & (peak(field) >= _PROHIBITIVE)
            if ceiling > 0 and is_prohibitive.any():
                entries = field[field.dims[0]]
                by_entry = np.where(is_prohibitive, ceiling / own, np.inf)
                found.append((name, key, entries.copy(data=by_entry)))
        return found

    def _per_unit_of_energy(self, name: str) -> np.ndarray:
        return _PENALTIES[name].per_energy(self._case) if name in _PENALTIES else np.ones(1)

    def _dearest_ordinary_price(self) -> float:
        """Returns it per unit of energy, as if capacity were paid for in ten years of full use."""
        case, table = self._case, self._case.processes
        emitted = (table.emissions * case.time.emission_price).transpose("process", ...)
        running = np.concatenate([peak(abs(each)) for each in (table.cost, emitted)])
        yearly = peak(case.assets.capex) / 10 + peak(case.assets.fixed_cost)
        prices = np.append(running, yearly / case.yearly_hours)
        return float(np.append(prices[prices < _PROHIBITIVE], peak(table.price)).max(initial=0))


def at_true_costs(job: Job, given: Case, method: Method) -> tuple[xr.Dataset, Run]:
    """Raises lowered costs for as long as the plan pays them."""
    costs, control = ProhibitiveCosts(job.case), job.control
    # Where a second solve costs the plan, the two share the gap.
    inner = replace(control, gap=control.gap / 2) if costs.has_unseen_cases else control
    last: tuple[xr.Dataset, Run] | None = None  # a plan, and its run at lowered costs
    try:
        for multiple in _MULTIPLES:
            if (lowered := costs.lowered(job.case, multiple)) is job.case:
                break
            try:
                arrays, run = method(replace(job, case=lowered, control=inner))
            except NoPlanError as failure:
                if failure.status != "unbounded":  # which it may be at the lowered costs alone
                    raise
                job = replace(job, checkpoint=None)
                continue
            pays_none = holds_in(given, arrays, run)
            if pays_none and not costs.has_unseen_cases:
                return arrays, run
            last = plan_for(given, assemble(given, arrays, run))[0], run
            job = replace(job, checkpoint=None)
            if pays_none:
                strict = costs.forbidden(job.case, multiple)
                fixed = replace(job, case=strict, plan=last[0], control=inner.silent())
                with suppress(NoPlanError):  # some case has to pay after all
                    arrays, run = _costed(fixed, run, control.gap, method)
                    if run.status == "optimal" or control.stopped:
                        return arrays, run
            if control.stopped:
                raise NoPlanError("limit")
        return method(job)
    except NoPlanError as failure:
        if failure.status != "limit" or last is None:
            raise
    longer = control.overtime(5 + _OVERTIME * control.seconds)
    return _costed(replace(job, plan=last[0], control=longer), last[1], control.gap, method)


def _costed(job: Job, relaxed: Run, gap: float, method: Method) -> tuple[xr.Dataset, Run]:
    """Costs the job's fixed plan, and gives it the bound and the history of a relaxed run."""
    arrays, run = method(job)
    is_proven = relative_gap(run.objective, relaxed.lower_bound) <= gap + 1e-9
    history = [(seconds, bound, np.inf) for seconds, bound, _ in relaxed.history]
    history += [(job.control.seconds, relaxed.lower_bound, run.objective)] if history else []
    return arrays, replace(
        run,
        status="optimal" if is_proven else "limit",
        lower_bound=relaxed.lower_bound,
        price_plan="fixed",
        history=history,
    )


def holds_in(case: Case, arrays: xr.Dataset, run: Run) -> bool:
    """Tells whether the plan keeps the case's bounds, and costs what is stated at its prices."""
    unproven = replace(run, status="limit", lower_bound=run.objective)
    return not verify(assemble(case, arrays, unproven)).faults
