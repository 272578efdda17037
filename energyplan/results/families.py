"""The constraint families that a result may hold."""

from energyplan.results.verify import policies, priority, reserves

FAMILIES = (reserves.CHECK, policies.CHECK, priority.CHECK)
