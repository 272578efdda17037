"""Parses YAML into a tree. It uses only the parser's events, so nothing is constructed or run."""

import re
from collections.abc import Iterator
from dataclasses import replace

import yaml

from energyplan.case import limits
from energyplan.case.findings import Finding, Findings, InputError, quote
from energyplan.case.io.tree import Map, Node, Null, Origin, Seq, Text, as_list

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_ENDS_IN_NUMBER = re.compile(r"(^|[\s*+-])[0-9][0-9_.]*$")
_NULLS = {"", "~", "null", "Null", "NULL"}
_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "map", "seq")),
}


def parse_yaml(text: str, origin: Origin, findings: Findings, whole_file: bool = False) -> Node:
    """Parses a text. In a `whole_file` each value has its own line, or else that of `origin`."""
    builder = _TreeBuilder(yaml.parse(text, Loader=_LOADER), origin, findings, whole_file)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        where = builder.origin_at(mark.line) if mark else origin
        context = ""
        if whole_file and error.context and error.context_mark:
            context = f" ({error.context} from line {error.context_mark.line + 1})"
        nearby = "".join(text.split("\n")[max(mark.line - 1, 0) : mark.line + 1]) if mark else ""
        if "\t" in nearby:
            context += "; indent with spaces, not tabs"
        elif "\u00a0" in nearby:
            context += "; replace the no-break space there with an ordinary one"
        raise InputError(Finding(f"is not valid YAML: {error.problem}{context}", where)) from None
    except (yaml.YAMLError, UnicodeError) as error:
        reason = getattr(error, "reason", error)
        raise InputError(Finding(f"is not valid YAML: {reason}", origin)) from None


def _split_number(value: yaml.Event | None, next_key: yaml.Event) -> str | None:
    """Detects a decimal comma: YAML reads {cost: 0,5} as a cost of 0 and an empty key 5."""
    if not (isinstance(value, yaml.ScalarEvent) and isinstance(next_key, yaml.ScalarEvent)):
        return None
    end, start = value.end_mark, next_key.start_mark
    touch = end and start and (end.line, end.column + 1) == (start.line, start.column)
    if touch and next_key.value[:1].isdigit() and _ENDS_IN_NUMBER.search(value.value):
        return f"{value.value},{next_key.value}"
    return None


class _TreeBuilder:
    def __init__(
        self, events: Iterator[yaml.Event], origin: Origin, findings: Findings, whole_file: bool
    ) -> None:
        self.events, self.origin, self.findings = events, origin, findings
        self.whole_file = whole_file
        self.anchors: dict[str, tuple[Node, int, int, int]] = {}  # values, characters, height
        self.values = self.characters = 0
        self.deepest = 0

    def origin_at(self, line: int) -> Origin:
        return replace(self.origin, line=line + 1 if self.whole_file else self.origin.line)

    def document(self) -> Node:
        next(self.events)
        if isinstance(next(self.events), yaml.StreamEndEvent):
            return Null(self.origin)
        root = self.node(next(self.events), 0)
        next(self.events)
        if not isinstance(next(self.events), yaml.StreamEndEvent):
            raise InputError(Finding("holds more than one YAML document", self.origin))
        return root

    def node(self, event: yaml.Event, depth: int, is_key: bool = False) -> Node:
        origin = self.origin_at(event.start_mark.line if event.start_mark else 0)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(Finding(f"the alias *{event.anchor} refers to nothing", origin))
            node, values, characters, height = self.anchors[event.anchor]
            self.count(values, depth + height, origin)
            self.characters += characters
            if passed := self.findings.repeats.add(values, characters):
                message = f"the case's aliases expand to more than {passed}"
                raise InputError(Finding(f"{message}; name a long value once, in series", origin))
            return node
        if (tag := getattr(event, "tag", None)) not in _TAGS:
            raise InputError(Finding(f"the YAML tag {quote(tag)} is not allowed", origin))
        values_before, deepest_before, self.deepest = self.values, self.deepest, depth
        characters_before = self.characters
        self.count(1, depth, origin)
        if isinstance(event, yaml.ScalarEvent):
            self.characters += len(event.value)
            quoted = bool(event.style or tag == "tag:yaml.org,2002:str")
            is_null = event.value in _NULLS and not quoted and not is_key
            node = Null(origin, not event.value) if is_null else Text(event.value, origin, quoted)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Seq(origin)
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                node.append(self.node(item, depth + 1))
        else:
            node = self.mapping(origin, depth)
        if anchor := getattr(event, "anchor", None):
            held = self.values - values_before, self.characters - characters_before
            self.anchors[anchor] = (node, *held, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def mapping(self, origin: Origin, depth: int) -> Map:
        mapping, inherited = Map(origin), []
        first_lines: dict[str, int | None] = {}
        before: yaml.Event | None = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.node(event, depth + 1, is_key=True)
            value = self.node(value_event := next(self.events), depth + 1)
            split_number, before = _split_number(before, event), value_event
            if split_number and isinstance(value, Null) and value.blank:
                message = "is cut in two; write numbers with a decimal point and no commas"
                self.findings.add(Finding(message, key.origin, value=split_number))
            elif not isinstance(key, Text):
                self.findings.add(Finding("a key must be a word", key.origin))
            elif key == "<<" and not key.quoted:
                inherited += as_list(value)
            elif key in mapping:
                first = f" (first on line {first_lines[key]})" if self.whole_file else ""
                self.findings.add(Finding(f"is given twice{first}", key.origin, str(key)))
            else:
                # A block begins on the line after its key, but is known by the key's line.
                if isinstance(value, Map | Seq) and value.origin.line == (key.origin.line or 0) + 1:
                    value.origin = key.origin
                mapping[key], first_lines[key] = value, key.origin.line
        for parent in inherited:
            if isinstance(parent, Map):
                mapping.update({key: parent[key] for key in parent if key not in mapping})
            else:
                self.findings.add(Finding("only maps can be merged with <<", parent.origin))
        return mapping

    def count(self, values: int, depth: int, origin: Origin) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise InputError(Finding(f"is nested more than {limits.NESTING} levels deep", origin))
        if self.values > limits.YAML_VALUES:
            message = f"holds more than {limits.YAML_VALUES:,} values once aliases are expanded"
            raise InputError(Finding(f"{message}; keep long series in CSV files", origin))
