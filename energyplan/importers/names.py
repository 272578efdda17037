"""Names that are unique, and that a case file and a spreadsheet both read as plain text."""

import unicodedata

from energyplan.case.io.numbers import readings

_LONGEST = 120  # leaves room for the endings of the names made from it
_NOT_FIRST = tuple("=+-@＝＋－＠[{'\"")  # a formula, or YAML within a cell


def plain_name(text: str) -> str:
    name = "".join(each if each.isprintable() else " " for each in text)
    name = unicodedata.normalize("NFC", name.strip()[:_LONGEST].strip())
    if any("," in part and readings(part) for part in name.split("*")):
        name = name.replace(",", "_")  # or its table would seem to have decimal commas
    return f"_{name}" if name in ("", "null") or name.startswith(_NOT_FIRST) else name


class Names:
    def __init__(self) -> None:
        self.taken: set[str] = set()

    def claim(self, wanted: str, ending: str = "") -> str:
        name = base = f"{plain_name(wanted)} {ending}".rstrip()
        number = 1
        while name in self.taken:
            number += 1
            name = f"{base} ({number})"
        self.taken.add(name)
        return name
