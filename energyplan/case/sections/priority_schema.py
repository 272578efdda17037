"""The keys of `priority_prices`. Their descriptions are the case reference."""

from energyplan.case.field_types import Keys, Positive, key


class PriorityPrices(Keys):
    """Factors on the `cost` of sources, by the kind of load that the purchase feeds."""

    critical: Positive = key("For what feeds critical load. At least `other`.", ...)
    other: Positive = key("For what feeds all other load.", 1)
