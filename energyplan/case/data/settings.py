"""The keys of one data file, which settle what the file itself leaves open."""

from typing import Literal

from energyplan.case.field_types import Keys, Label, Name, key
from energyplan.case.time.zones import Zone


class FileSettings(Keys):
    """One file under `data`, with what its contents leave open."""

    file: Label = key("The path of the file.", ...)
    prefix: Label = key("Is put before the name of each of its series.", "")
    where: dict[Name, Name] = key("Takes only the rows that hold this text in this column.", {})
    time_column: Label | None = key("The column that holds the times.")
    date_order: Literal["day_first", "month_first"] | None = key("How 01/02/2026 is read.")
    stamps: Literal["start", "end"] | None = key("Which end of its interval each time marks.")
    zone: Zone | None = key("The time zone of times that have no offset.")
    decimal: Literal["point", "comma"] | None = key("The decimal mark.")

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ",", None: None}[self.decimal]

    @property
    def day_first(self) -> tuple[bool, ...]:
        """The orders of day and month that may be tried."""
        return (True, False) if self.date_order is None else (self.date_order == "day_first",)
