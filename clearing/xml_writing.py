"""Building XML messages."""

from typing import Any
from xml.etree.ElementTree import Element

from clearing.reading.rows import as_text


def element(tag: str, *content: Any, **attributes: object) -> Element:
    """`content` is child elements, or a value. Absent children and empty attributes are left out."""
    node = Element(tag, {name: text for name, value in attributes.items() if (text := as_text(value))})
    for part in content:
        if isinstance(part, Element):
            node.append(part)
        elif part is not None:
            node.text = as_text(part)
    return node


def nested(path: str, *content: Any) -> Element:
    """`nested("A/B", x)` is `<A><B>x</B></A>`."""
    tag, _, rest = path.partition("/")
    return element(tag, nested(rest, *content)) if rest else element(tag, *content)
