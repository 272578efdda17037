"""What a result holds: the name, unit and meaning of each variable."""

from energyplan.results.families import FAMILIES

FORMAT_VERSION = 1
ASSUMES = "lower_bound assumes that"  # how the warning begins where a big-M is not proven

# Scripts may pick parts by position, so those of a new family come after these.
_FIRST_PARTS = (
    "investment",
    "fixed",
    "retirement",
    "hardening",
    "supply",
    "operation",
    "commitment",
    "emissions",
    "curtailment",
    "sales",
    "shedding",
    "surplus",
    "reserve_shortfall",
    "penalties",
    "risk",
    "emergency",
    "recovery",
    "margin",
    "priority",
    "revenue",
)
COST_PARTS = tuple(
    dict.fromkeys([*_FIRST_PARTS, *(part for family in FAMILIES for part in family.cost_parts)])
)

# The variables that make up a plan, each with the one that tells how large its entry is.
PLAN = {
    **dict.fromkeys(("capacity", "built", "retired"), "capacity"),
    **dict.fromkeys(("energy_capacity", "energy_built", "energy_retired"), "energy_capacity"),
    "hardened": "hardened",
}

# Units are patterns on the case's own: {power}, {energy} and {currency}.
VARIABLES = {
    "objective": ("{currency}", "Cost of the plan, with a dispatch that meets every rule."),
    "lower_bound": ("{currency}", "Proven bound on the cost of any plan."),
    "gap": ("1", "(objective - lower_bound) / max(1, |objective|)."),
    "total_cost": ("{currency}", "Expected, discounted cost by part. It sums to the objective."),
    "plan_cost": ("{currency}", "Discounted costs that the plan alone decides."),
    "operating_cost": ("{currency}", "Discounted costs of operation if the scenario comes."),
    "capacity": ("{power}", "In service; infinite if unlimited."),
    "built": ("{power}", "Capacity added in the year."),
    "retired": ("{power}", "Existing capacity closed in the year."),
    "energy_capacity": ("{energy}", "In service; infinite if unlimited."),
    "energy_built": ("{energy}", "Energy capacity added in the year."),
    "energy_retired": ("{energy}", "Existing energy capacity closed in the year."),
    "hardening": ("1", "1 in a year in which hardening is bought."),
    "hardened": ("1", "1 while hardening lasts."),
    "activity": ("{power}", "Activity of each source, sink and converter."),
    "mode_activity": ("{power}", "The same, by mode."),
    "port_flow": ("{power}", "What each mode delivers to a node; negative where it takes."),
    "online": ("1", "Units online; 0 without commitment."),
    "starts": ("1", "Units started."),
    "stops": ("1", "Units stopped."),
    "emissions": ("per year", "Yearly emissions, in the unit of the case's `emissions`."),
    "charge": ("{power}", "Taken from the node."),
    "discharge": ("{power}", "Delivered to the node."),
    "spill": ("{power}", "Inflow that is let go."),
    "level": ("{energy}", "After the step; with `cycle: year`, the mean over the occurrences."),
    "start_level": ("{energy}", "The same, before the period's first step."),
    "calendar_level": ("{energy}", "With `cycle: year`: at the start of each calendar period."),
    "flow": ("{power}", "Net flow sent from `from` to `to`."),
    "flow_forward": ("{power}", "Sent from `from`."),
    "flow_backward": ("{power}", "Sent from `to`."),
    "angle": ("{power} * reactance", "With `reactance`: voltage angle, 0 at one node an island."),
    "pressure": ("as given", "With `weymouth`: one set of pressures that drives the flows."),
    "gas_flow_error": ("1", "With `weymouth`: the largest flow error, as a share of capacity."),
    "shed": ("{power}", "Demand not served."),
    "served_critical": ("{energy}", "The `critical` share of a load's demand in a year."),
    "served_other": ("{energy}", "What else of it is served."),
    "unserved": ("{energy}", "What is shed of it."),
    "index_r": ("1", "R: expected energy served over energy demanded, for all loads."),
    "index_r1": ("1", "R1: expected critical energy over energy demanded, for all loads."),
    "surplus": ("{power}", "Dumped."),
    "price": ("{currency}/{energy}", "Cost of one more unit of demand, undiscounted."),
    **{name: meaning for family in FAMILIES for name, meaning in family.variables.items()},
    "scenario_weight": ("1", "Robust: 1 for each year's dearest scenario, which alone counts."),
    "demand_factor": ("1", "Robust: on the demand, in the worst case found."),
    "availability_factor": ("1", "Robust: on the availability, in the worst case found."),
    "outage_starts": ("1", "Robust: 1 where an outage of a component begins, in that case."),
    "component_asset": ("name", "Robust: the asset that each component is, or is a unit of."),
    "units_out": ("1", "Robust: components that are out, in that case."),
    "vented": ("{power}", "Only in an emergency or a recovery: output that is let go."),
    "attacked": ("1", "Resilience: 1 for the assets in the worst attack found."),
    "switched": ("1", "Resilience: 1 for a line that a recovery opens, or closes if `open`."),
    "dark": ("1", "Resilience: 1 for a node that no grid former reaches in a recovery."),
    "restored": ("1", "Resilience: the share of a zone's demand that a recovery serves."),
    "recovery_index": ("1", "Resilience: the weighted mean of that over the zones."),
    "mean_index": ("1", "Resilience: the mean of that over the listed events and scenarios."),
    "recovery_cost": ("{currency}", "Resilience: of one occurrence, undiscounted."),
    "bundle_price": ("{currency}/{energy}", "Pricing: what is charged for a node in a bundle."),
    "bundle_taken": ("1", "Pricing: 1 for the bundles that a group takes."),
    "bundle_revenue": ("{currency}", "Pricing: what a bundle brings in a year."),
    "sold": ("{power}", "Pricing: what a whole group takes from the supplier at a node."),
    "bill": ("{currency}", "Pricing: what one member pays in a year, to the supplier and outside."),
    "outside_bill": ("{currency}", "Pricing: the same, if it bought everything outside."),
    "history_seconds": ("s", "Time at the end of each round of a decomposed run."),
    "history_lower_bound": ("{currency}", "Proven bound after each round."),
    "history_objective": (
        "{currency}",
        "Cost of the best plan after each round; infinite if none.",
    ),
}


def described(name: str) -> tuple[str, str]:
    """Returns the unit and meaning of a variable, which may be that of a further dispatch."""
    if name in VARIABLES:
        return VARIABLES[name]
    dispatch, _, plain = name.partition("_")
    unit, meaning = VARIABLES[plain]
    return unit, f"In the {dispatch} dispatch. {meaning}"
