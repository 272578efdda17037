"""Counts what aliases and templates add to a case, which the size of its files does not show."""

from dataclasses import dataclass

from energyplan.case import limits


@dataclass
class Repeats:
    """Over all the files, cells and overrides of one case, since each alone may be small."""

    values: int = 0
    characters: int = 0

    def add(self, values: int, characters: int) -> str | None:
        """The limit that is now passed, if any is."""
        self.values += values
        self.characters += characters
        if self.values > limits.YAML_VALUES:
            return f"{limits.YAML_VALUES:,} values"
        if self.characters > limits.REPEATED_CHARACTERS:
            return f"{limits.REPEATED_CHARACTERS:,} characters"
        return None
