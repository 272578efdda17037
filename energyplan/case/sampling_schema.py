"""The keys of `scenarios`. Their descriptions are the case reference."""

from pydantic import ConfigDict

from energyplan.case.field_types import (
    Amount,
    Count,
    Keys,
    Name,
    Number,
    Numbers,
    Positive,
    Share,
    Whole,
    key,
)


class Factor(Keys):
    """A new series with one number for each scenario, drawn from one of these distributions."""

    uniform: tuple[Number, Number] | None = key("`[min, max]`.")
    normal: tuple[Number, Amount] | None = key("`[mean, standard deviation]`.")
    lognormal: tuple[Positive, Amount] | None = key("`[mean, standard deviation]` of the factor.")
    triangular: tuple[Number, Number, Number] | None = key("`[min, most likely, max]`.")


class Noise(Keys):
    """Autoregressive noise on a series, drawn anew for each scenario, year and period."""

    deviation: Amount = key("Standard deviation in any one step, as a share of the value.", ...)
    autoregression: Numbers = key("Weights of the noise 1, 2, ... steps earlier.", [])
    min: Number | None = key("The noisy series is cut off below this. Without it, at zero.")
    max: Number | None = key("The noisy series is cut off above this.")


class Sample(Keys):
    """Draws equally likely scenarios. Listed ones, if any, are each combined with every draw."""

    count: Count = key("How many to draw.", ...)
    seed: Whole = key("The same seed draws the same scenarios.", 0)
    factors: dict[Name, Factor] = key("Name of a new series to its distribution.", {})
    noise: dict[Name, Noise] = key("Name of an existing series to the noise on it.", {})
    reduce_to: Count | None = key(
        "Keeps this many typical draws, weighted by those they stand for."
    )


class Scenarios(Keys):
    """Any other key names a scenario and gives its probability. The probabilities sum to 1."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[Name, Share]

    sample: Sample | None = key("Draws scenarios.")

    @property
    def listed(self) -> dict[str, float]:
        return self.__pydantic_extra__ or {}
