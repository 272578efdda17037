"""What each method reads from a case file, and how it treats the rest of the case."""

from collections.abc import Callable
from dataclasses import dataclass

from energyplan.case.case import Case
from energyplan.case.field_types import Keys
from energyplan.case.sections.family import Context
from energyplan.case.sections.pricing import Pricing, with_pricing
from energyplan.case.sections.resilience import Resilience, with_resilience
from energyplan.case.sections.robust import Robust, with_uncertainty_set


@dataclass(frozen=True)
class MethodSection:
    """A method with a schema has a section and a table of its own name."""

    schema: type[Keys] | None = None
    description: str = ""  # of the section, for the case reference
    read: Callable[[Context, Case], Case] = lambda _, case: case  # adds the table to the case
    reads_final_periods: bool = False  # whether `read` waits for `time.cluster` to pick them
    plans_for_mean: bool = False  # whether one mean scenario stands in for all
    counts_dearest_scenario: bool = False  # whether each year counts that one, not the expectation
    weighs_risk: bool = False  # whether the section `risk` counts
    values_hardening: bool = False  # whether hardening can pay without a policy that asks for it

    @property
    def is_plain(self) -> bool:
        """Tells whether the model is just the plan and its normal operation."""
        return self.schema is None


METHODS = {
    "deterministic": MethodSection(plans_for_mean=True),
    "stochastic": MethodSection(weighs_risk=True),
    "robust": MethodSection(
        Robust,
        "Outages and deviations that the method `robust` plans against.",
        with_uncertainty_set,
        counts_dearest_scenario=True,
    ),
    "resilience": MethodSection(
        Resilience,
        "Events that the method `resilience` plans for.",
        with_resilience,
        reads_final_periods=True,
        values_hardening=True,
    ),
    "pricing": MethodSection(
        Pricing, "The bundles and customers of the method `pricing`.", with_pricing
    ),
}


def method_of(case: Case) -> MethodSection:
    return METHODS[case.settings.method]


def as_method_sees_it(case: Case) -> Case:
    """Returns the case with the scenarios that its method plans for."""
    return case.mean() if method_of(case).plans_for_mean else case
