"""The constraint families of the model.

They are built in this order. To explain an infeasible case they give way in the reverse order.
"""

from energyplan.model.constraints import policies, priority, reserves

FAMILIES = (reserves.FAMILY, policies.FAMILY, priority.FAMILY)

LIMITS = tuple(rule for family in FAMILIES for rule in family.limits)
