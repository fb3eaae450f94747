"""The syntax of VRPLIB files: `KEY : value` lines and sections of numbers."""

import re
from collections.abc import Sequence

from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.benchmarks.tokens import Line, Token, lines_of
from hpc_irpb.formats.text import shown

_KEYS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SCALE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
_SECTIONS = (
    *("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION"),
    *("DEMAND_SECTION", "BACKHAUL_SECTION", "DEPOT_SECTION"),
)
_BEYOND_THE_MODEL = {
    "TIME_WINDOW_SECTION": "time windows",
    "SERVICE_TIME": "service times",
    "SERVICE_TIME_SECTION": "service times",
    "RELEASE_TIME_SECTION": "release times",
    "DISTANCE": "limits on a route's length",
    "VEHICLES_MAX_DISTANCE": "limits on a route's length",
    "VEHICLES_MAX_DURATION": "limits on a route's duration",
    "PICKUP_AND_DELIVERY_SECTION": "stops that both deliver and collect",
    "PRIZE_SECTION": "optional customers",
    "FIXED_EDGES_SECTION": "fixed edges",
    "VEHICLES_DEPOT_SECTION": "vehicles of several depots",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "vehicles barred from customers",
}
_KEYWORD = re.compile(r"([A-Za-z]\w*)\s*:?\s*(.*)")


class Sections:
    """The keys and sections of a file. Any that would change the problem in a way the model lacks is refused."""

    def __init__(self, text: str) -> None:
        self.keys: dict[str, Token] = {}
        self.sections: dict[str, list[Line]] = {}
        section: list[Line] | None = None
        lines = lines_of(text)
        for line in lines:
            if match := _KEYWORD.fullmatch(line.text):
                if match[1].upper() == "EOF":
                    break
                section = self._start(match[1].upper(), Token(line.number, match[2]))
            elif section is not None:
                section.append(line)
            else:
                raise InputError(f"line {line.number} is {shown(line.text)}, expected a key or the name of a section")
        for line in lines:
            raise InputError(f"line {line.number} is {shown(line.text)}, expected nothing after EOF")

    def _start(self, word: str, rest: Token) -> list[Line] | None:
        """Note a key and its value, or return the list for a section's lines."""
        if word in _BEYOND_THE_MODEL:
            if re.fullmatch(r"0+(\.0*)?", rest.text):  # as a key, 0 means that there is none
                return None
            raise InputError(f"line {rest.line} has {word}, but the model has no {_BEYOND_THE_MODEL[word]}")
        if word not in (*_KEYS, *_SECTIONS):
            hint = suggest(word[:60], (*_KEYS, *_SECTIONS))
            raise InputError(f"line {rest.line} has {shown(word)}, which this reader does not know: {hint}")
        if word != "COMMENT" and (word in self.keys or word in self.sections):
            raise InputError(f"line {rest.line} has {word} again, expected it once")
        if word in _KEYS:
            self.keys[word] = rest
            return None
        return self.sections.setdefault(word, [Line(*rest)] if rest.text else [])

    def key(self, key: str) -> Token:
        """The value of a key that must be there."""
        if key not in self.keys:
            raise InputError(f"has no line {key}, expected one")
        return self.keys[key]

    def word(self, key: str, allowed: Sequence[str]) -> str:
        """The value of a key that must be one of `allowed`."""
        token = self.key(key)
        if token.text.upper() not in allowed:
            token.refuse(key, f"expected one of {', '.join(allowed)}")
        return token.text.upper()

    def lines(self, section: str) -> list[Line]:
        """The lines of a section that must be there."""
        if section not in self.sections:
            raise InputError(f"has no {section}, expected one")
        return self.sections[section]

    def by_node(self, section: str, count: int, *names: str) -> list[list[Token]]:
        """The values of a section that has a line for each node, in the order of the nodes' numbers."""
        found: dict[int, list[Token]] = {}
        for line in self.lines(section):
            label, *values = line.fields("node", *names)
            node = label.whole("the node", 1, count)
            if node in found:
                label.refuse("the node", f"expected each node once in {section}")
            found[node] = values
        for node in range(1, count + 1):
            if node not in found:
                raise InputError(f"{section} has no line for node {node}, expected all {count} of DIMENSION")
        return [found[node] for node in range(1, count + 1)]

    def listed(self, section: str, count: int) -> list[int]:
        """The nodes, from 0, of a section that lists them and may end in -1."""
        tokens = [token for line in self.lines(section) for token in line.tokens()]
        nodes: dict[int, None] = {}
        for token in tokens[:-1] if self.is_list(section) else tokens:
            node = token.whole(f"a node of {section}", 1, count) - 1
            if node in nodes:
                token.refuse(f"a node of {section}", "expected each node once")
            nodes[node] = None
        return list(nodes)

    def is_list(self, section: str) -> bool:
        """Whether a section ends in -1."""
        return any(line.text.split()[-1] == "-1" for line in self.lines(section)[-1:])
