"""The kinds of field that the schema is made of."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from energyplan.case import limits
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.tree import Null, Text

FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
LARGEST_NUMBER = 1e15  # HiGHS refuses larger coefficients


def _number(value: Any) -> float:
    if not isinstance(value, Text):
        raise ValueError("must be a plain number")
    number = parse_number(value, value.origin.decimal_marks)
    if abs(number) >= LARGEST_NUMBER:
        raise ValueError(f"is too large: numbers must be below {LARGEST_NUMBER:g}")
    return number


def _whole_number(value: Any) -> int:
    number = _number(value)
    if number != int(number):
        raise ValueError("must be a whole number")
    return int(number)


def _flag(value: Any) -> bool:
    if not isinstance(value, Text) or value.lower() not in FLAGS:
        raise ValueError("must be true or false")
    return FLAGS[value.lower()]


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("must be a name")
    if _CONTROL_CHARACTERS.search(value):
        raise ValueError("a name cannot hold control characters")
    if len(value) > limits.NAME_LENGTH:
        raise ValueError(f"is over the limit of {limits.NAME_LENGTH} characters for a name")
    return str(value)


def _label(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text")
    return _CONTROL_CHARACTERS.sub(" ", value).strip()


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _shown_as(title: str, *json_types: str) -> WithJsonSchema:
    return WithJsonSchema({"title": title, "type": list(json_types)})


Number = Annotated[float, BeforeValidator(_number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_number)]
Efficiency = Annotated[float, Field(gt=0, le=1), BeforeValidator(_number)]
Loss = Annotated[float, Field(ge=0, lt=1), BeforeValidator(_number)]
Ratio = Annotated[float, Field(ge=1), BeforeValidator(_number)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_whole_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole_number)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Label = Annotated[str, BeforeValidator(_label)]
Name = Annotated[str, BeforeValidator(_name), _shown_as("name", "string", "number")]
Words = Annotated[list[Name], BeforeValidator(_listed), _shown_as("words", "string", "array")]
Years = Annotated[list[Whole], Field(min_length=1), BeforeValidator(_listed)]
Numbers = Annotated[list[Number], BeforeValidator(_listed)]
# These stay as written until the time axes are known.
Value = Annotated[Any, _shown_as("value", "number", "string", "array", "object")]
YearlyValue = Annotated[Any, _shown_as("yearly value", "number", "string", "object")]
Paths = Annotated[Any, _shown_as("paths", "string", "array")]
YearlyPath = Annotated[Any, _shown_as("yearly path", "string", "object")]
DataFiles = Annotated[Any, _shown_as("files", "string", "array", "object")]
FreeMap = Annotated[dict[str, Any], _shown_as("map", "object")]


def key(description: str, default: Any = None, **options: Any) -> Any:
    """Declares an optional key, or a required one if its default is `...`."""
    return Field(default, description=description, **options)


class Keys(BaseModel):
    """A map of fixed keys that refuses all others. A null counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            str(name): value
            for name, value in given.items()
            if not (isinstance(value, Null) and name in cls.names())
        }
