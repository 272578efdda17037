"""The keys of `robust`. Their descriptions are the case reference."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter, WrapValidator

from energyplan.case.field_types import Amount, Keys, Name, Positive, Share, Whole, Words, key


def _or_by_word(number: Any) -> WrapValidator:
    """Judges a value by the form it has, where a union would report a fault for each form."""
    one, by_word = TypeAdapter(number), TypeAdapter(dict[Name, number])
    return WrapValidator(
        lambda value, _: (by_word if isinstance(value, dict) else one).validate_python(value)
    )


def _one_or_more(value: Any) -> Any:
    if not isinstance(value, dict | list):
        raise ValueError("must be a map of keys and values, or a list of such maps")
    return [value] if isinstance(value, dict) else value


Duration = Annotated[Positive | dict[Name, Positive], _or_by_word(Positive)]
Interval = Annotated[Amount | dict[Name, Amount], _or_by_word(Amount)]


class Outages(Keys):
    """Failures that may begin in any step. Each unit of an asset with `unit_size` fails alone."""

    of: Words | None = key("The assets that may fail. Without it, all.")
    simultaneous: Whole = key("The most components that are out in one step.", 1)
    duration: Duration | None = key(
        "Hours that an outage lasts, or selection word to hours, where the first match counts."
        " Without it, the whole period."
    )
    interval: Interval | None = key(
        "Least hours between the starts of two outages of one component, in the same forms."
        " Without it, each fails at most once a period."
    )
    weight: Amount = key("Share of a period's occurrences in which its worst outage is paid.", 1)


class Deviation(Keys):
    """Demands or availabilities that may be higher or lower than given, step by step."""

    of: Words | None = key("The loads and sources that may deviate. Without it, all.")
    share: Share = key("The factor in a step is 1, 1 + share or 1 − share.", ...)
    budget: Amount | None = key("The most hours of a period in which each deviates. Else all.")
    simultaneous: Whole | None = key("The most that deviate in one step. Without it, all.")


Deviations = Annotated[list[Deviation], Field(min_length=1), BeforeValidator(_one_or_more)]


class Robust(Keys):
    """What the method `robust` plans against, besides the scenarios."""

    outages: Outages | None = key("Failures of assets. Without it, nothing fails.")
    deviations: Deviations | None = key("One map, or a list. Without it, nothing deviates.")
