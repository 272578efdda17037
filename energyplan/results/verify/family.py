"""What a constraint family adds to a result, and how that is checked."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from energyplan.case.sections.family import FamilySection
from energyplan.results.verify.audit import Audit, Cost


@dataclass(frozen=True)
class FamilyCheck:
    section: FamilySection
    # Records the broken rules in the audit, from the result alone, and returns the family's costs.
    check: Callable[[Audit], Iterable[Cost]]
    variables: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # as in `layout`
    cost_parts: tuple[str, ...] = ()
    shortfall: str = ""  # the variable for the power that is missing, which summaries show
    in_emergency: bool = False  # whether emergency dispatches and recoveries are checked too

    def is_used(self, audit: Audit) -> bool:
        """Tells whether the result has entries of the family. An older one lacks its table."""
        section = self.section
        if section.dim:
            return bool(audit.result.sizes.get(section.dim))
        return any(str(name).startswith(f"case_{section.name}_") for name in audit.variables)
