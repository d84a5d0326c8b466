"""Finding Novate's reference among the words that a bank passes on."""

import re
from collections.abc import Iterator

from clearing.reading.markup import Node
from delivery.references import PATTERN

PAYER_S_FIELDS = ("Refs/EndToEndId", "RmtInf")
# From the surest to the least sure: as a word of its own, run into other words, and broken up by spaces.
SPELLINGS = (
    re.compile(f"(?<![0-9A-Z]){PATTERN}(?![0-9A-Z])"),
    re.compile(PATTERN),
    re.compile(r"N\s*V\s*[A-Z](?:\s*[0-9A-F]){13}"),
)


def _texts(node: Node) -> Iterator[str]:
    """Field by field, since two that are joined can look like a reference. Only Ustrd runs on into the next."""
    yield node.text.upper()
    yield "".join(child.text for child in node.all("Ustrd")).upper()
    for child in node.children:
        yield from _texts(child)


def references_in(node: Node, details: list[Node]) -> set[str]:
    """The payer's own words are believed before anything else in the entry."""
    fields = (field for part in details for path in PAYER_S_FIELDS if (field := part.find(path)))
    places = [text for field in fields for text in _texts(field)], list(_texts(node))
    for spelling in SPELLINGS:
        for texts in places:
            if found := {"".join(each.split()) for text in texts for each in spelling.findall(text)}:
                return found
    return set()
