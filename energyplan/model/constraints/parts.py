"""The decisions of a model that rules across families, such as policies and reserves, speak of."""

from dataclasses import dataclass, field

from linopy import LinearExpression

from energyplan.model.constraints.capacity import Sizes
from energyplan.model.constraints.commitment import Commitment
from energyplan.model.constraints.hardening import Hardening
from energyplan.model.constraints.storage import Storage


@dataclass
class Parts:
    """A part is None where the case has nothing of its kind."""

    sizes: Sizes
    energy: Sizes | None = None
    hardening: Hardening | None = None
    activity: LinearExpression | None = None
    port_flows: list[LinearExpression] = field(default_factory=list)
    line_flows: list[LinearExpression] = field(default_factory=list)
    commitment: Commitment | None = None
    storage: Storage | None = None
    shed: LinearExpression | None = None
    extra_demand: LinearExpression | None = None
