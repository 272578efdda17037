"""The constraint families that a case file may hold, in the order of the case reference."""

from energyplan.case.sections import policies, priority, reserves

FAMILIES = (policies.SECTION, reserves.SECTION, priority.SECTION)
