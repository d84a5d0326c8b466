"""The XML parts of a zipped workbook."""

import posixpath
from collections.abc import Callable
from xml.etree.ElementTree import Element, fromstring
from xml.parsers import expat
from zipfile import ZipFile


def local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def part_named(bundle: ZipFile, path: str) -> bytes:
    """Empty if there is none. As in Excel, case does not matter."""
    names = (name for name in bundle.namelist() if name.replace("\\", "/").lower() == path.lower())
    return bundle.read(name) if (name := next(names, None)) else b""


def tree(bundle: ZipFile, path: str) -> Element:
    return fromstring(part_named(bundle, path) or b"<none/>")


def related(bundle: ZipFile, path: str) -> dict[str, str]:
    """The parts that one refers to, by the identifier that it uses."""
    folder, name = posixpath.split(path)
    links = tree(bundle, posixpath.join(folder, "_rels", f"{name}.rels"))
    targets = {link.get("Id", ""): link.get("Target", "") for link in links}
    return {
        key: target if target.startswith("xl/") else posixpath.normpath(posixpath.join("/", folder, target))[1:]
        for key, target in targets.items()
    }


def has_comments(bundle: ZipFile, path: str) -> bool:
    return any("comment" in target.lower() for target in related(bundle, path).values())


def scan(xml: bytes, start: Callable[[str, dict[str, str]], None], text: Callable[[str], None] | None = None) -> None:
    """A sheet can be too large to hold as a tree."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda name, attributes: start(name.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)
