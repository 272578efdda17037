"""How large a case may be. Each limit is checked before the memory is spent."""

from dataclasses import dataclass

from energyplan.case import limits

YAML_BYTES = 16 * 2**20
CSV_BYTES = 256 * 2**20
WORKBOOK_BYTES = 1024 * 2**20  # once it is unpacked
CSV_CELLS = 20_000_000
NESTING = 40  # levels of YAML, of `extends`, of templates and of series that name series
YAML_VALUES = 1_000_000  # with every alias and template expanded
REPEATED_CHARACTERS = 20_000_000  # that aliases and templates add to a case
FORMULA_DEPTH = 10  # levels of brackets
OPERANDS = 100  # numbers and series in one formula
CALENDAR_PIECES = 20_000_000  # quarter hours, or shorter steps, that the calendar is cut into
NAME_LENGTH = 200
YEARS = 1_000  # from the first modelled year to `end_year`
CALENDAR_PERIODS = 100_000
CLUSTERED_PERIODS = 10_000  # that `time.cluster` picks from; memory grows with their square
CIRCUITS = 100  # parallel circuits or pipes that one line may gain or lose
# An entry-step is one node, load, asset, port or stepwise rule in a step of a year and scenario.
CASE_ENTRY_STEPS = 200_000_000
MODEL_ENTRY_STEPS = 20_000_000  # in one optimisation model
EVENT_STEPS = 100_000  # of an event that outlasts its period
LONG_EVENT_ENTRY_STEPS = 4_000_000  # in the recoveries from all such, in one year and scenario
FAILING_UNITS = 1_000  # of one asset, that a model tells apart
BLOCK_UNIT_STEPS = 1_000_000  # such units times the steps of one year and scenario
MODEL_UNIT_STEPS = 5_000_000  # and times all the steps of one model
OUTAGE_WINDOW_STEPS = 25_000_000  # in the durations and intervals of all outages that could begin
RULE_CELLS = 60_000_000  # in one array of a model, such as its members in each step
SAMPLES = 10_000  # drawn scenarios; reducing them takes memory that grows with their square
SAMPLED_VALUES = 100_000_000
NOISE_LAGS = 200
CUSTOMER_OPTIONS = 5_000  # sets of bundles that one group of customers can take


@dataclass
class Repeats:
    """Over all the files, cells and overrides of one case, since each alone may be small."""

    values: int = 0
    characters: int = 0

    def add(self, values: int, characters: int) -> str | None:
        """Returns the limit that is now passed, if any is."""
        self.values += values
        self.characters += characters
        if self.values > limits.YAML_VALUES:
            return f"{limits.YAML_VALUES:,} values"
        if self.characters > limits.REPEATED_CHARACTERS:
            return f"{limits.REPEATED_CHARACTERS:,} characters"
        return None
