"""XML, streamed one message at a time. Namespaces are ignored, and DTDs and entities are refused."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from xml.parsers import expat

from clearing.reading import limits
from clearing.reading.sheet import Sheet
from clearing.reading.text import CHUNK_ROWS, Opener
from clearing.rules.coded import Coded
from clearing.rules.errors import Refusal

BLOCK_BYTES = 1 << 16


@dataclass(slots=True)
class Node:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    def all(self, tag: str, **attributes: str) -> list["Node"]:
        return [n for n in self.children if n.tag == tag and all(n.get(k) == v for k, v in attributes.items())]

    def find(self, path: str) -> "Node | None":
        tag, _, rest = path.partition("/")
        return next(filter(None, (node.find(rest) if rest else node for node in self.all(tag))), None)

    def at(self, *paths: str) -> str:
        """The text at the first of these paths that has any."""
        return next(filter(None, (node.text.strip() for node in map(self.find, paths) if node)), "")

    def words(self) -> str:
        return " ".join([self.text.strip(), *(node.words() for node in self.children)]).strip()


Line = tuple[int, Mapping[str, str]]  # where it starts in the file, and its cells by column


@dataclass(frozen=True)
class XmlForm:
    """How a kind of file is written in XML: the elements to gather, and what turns them into lines."""

    name: str
    tags: Collection[str]
    lines: Callable[[Iterator[Node], Sheet], Iterator[Line]]


class _Gatherer:
    def __init__(self, tags: Collection[str]) -> None:
        self.tags, self.depth, self.settled = tags, 0, 0
        self.open: list[Node] = []
        self.done: list[Node] = []
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text
        parser.StartDoctypeDeclHandler = self.doctype

    def doctype(self, *_: object) -> None:
        raise Refusal("The XML has a DOCTYPE. DTDs and entities are not taken.", "Remove it.")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > limits.MOST_NESTING:
            raise Refusal(f"The XML is nested more than the limit of {limits.MOST_NESTING} deep.", "Check the file.")
        tag = name.rpartition(":")[2]
        if self.open or tag in self.tags:
            node = Node(tag, attributes, self.parser.CurrentLineNumber)
            if self.open:
                self.open[-1].children.append(node)
            self.open.append(node)

    def end(self, _: str) -> None:
        self.depth -= 1
        if len(self.open) == 1:
            self.done.append(self.open[0])
            self.settled = self.parser.CurrentByteIndex
        del self.open[-1:]

    def text(self, text: str) -> None:
        if self.open and not text.isspace():
            self.open[-1].text += text


def messages(opener: Opener, tags: Collection[str]) -> Iterator[Node]:
    gatherer, size, count = _Gatherer(tags), 0, 0
    with opener() as stream:
        block = stream.read(BLOCK_BYTES).lstrip(b" \t\r\n")
        while True:
            size += len(block)
            limits.require_unpacked_size(size)
            try:
                gatherer.parser.Parse(block, not block)
            except (expat.ExpatError, ValueError, LookupError) as error:
                raise Refusal(f"The XML is not well formed: {error}.", "Check that the file is whole.") from None
            if size - gatherer.settled > limits.MOST_MESSAGE_BYTES:
                most = limits.MOST_MESSAGE_BYTES // limits.MIB
                raise Refusal(
                    f"The XML runs for more than the limit of {most} MiB without a whole message.", "Check its kind."
                )
            count += len(gatherer.done)
            limits.require_lines(count)
            yield from gatherer.done
            gatherer.done.clear()
            if not block:
                return
            block = stream.read(BLOCK_BYTES)


def read_xml(opener: Opener, sheet: Sheet, form: XmlForm | None) -> None:
    if form is None:
        raise Refusal("This kind of file cannot be sent as XML.", "Send it as CSV or as a workbook.")
    names = [column.name for column in sheet.declared]
    sheet.set_header(names, 1)
    lines = form.lines(messages(opener, form.tags), sheet)
    while chunk := list(islice(lines, CHUNK_ROWS)):
        sheet.add_columns(
            [Coded.of(cells.get(name, "") for _, cells in chunk) for name in names], (line for line, _ in chunk)
        )
    if not sheet.lines and not sheet.faults:
        raise Refusal(f"The XML is empty: it holds no {form.name}.", "Check the kind of file.")
