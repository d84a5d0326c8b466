"""XML, streamed one message at a time. Namespaces are ignored, and DTDs and entities are refused."""

import codecs
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from xml.parsers import expat

from clearing.reading import limits
from clearing.reading.columns import Column
from clearing.reading.sheet import Sheet
from clearing.reading.text import CHUNK_ROWS, Opener
from clearing.rules.coded import Coded
from clearing.rules.errors import Refusal

BLOCK_BYTES = 1 << 16
SECOND_DOCUMENT = expat.errors.codes[expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT]
BOMS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
ISO_20022 = "urn:iso:std:iso:20022:tech:xsd:"
# Attributes that say nothing of the content. A file may give the schema's namespace any prefix.
XML_S_OWN = re.compile(r"xmlns(:.*)?|xml:.*|.+:(schemaLocation|noNamespaceSchemaLocation)")
# Neither says what a file is about.
ENVELOPES = ("Document", "BizMsgEnvlp", "FIXML", "Batch", "Envelope", "Body")
HEADERS = ("AppHdr", "Hdr", "Header")


@dataclass(slots=True)
class Node:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Node"] = field(default_factory=list)
    within: str = ""  # its parent's tag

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
    may_be_empty: bool = False  # a file of this form that gives no lines is no fault
    roots: Collection[str] = ()  # any of these shows that a file is of this form; by default, any of `tags` does
    # With these, nothing is passed over: `lines` gets each wrapper as it opens, and every other element whole.
    wrappers: Collection[str] = ()
    more_columns: tuple[Column, ...] = ()  # what its lines give besides the kind's own
    one_document: bool = False
    version_1: "XmlForm | None" = None  # how version 1 read the same files, which is how its books replay


class _Gatherer:
    """Turns blocks of bytes into nodes. A parser takes one document, so each further one gets a new parser."""

    def __init__(self, form: XmlForm) -> None:
        self.form, self.roots = form, form.roots or form.tags
        self.path: list[str] = []
        self.open: list[Node] = []
        self.done: list[Node] = []
        self.count = 0
        self.has_root = False
        self.held = ""  # the first element that may say what the file is
        self.schema = ""
        self.encoding: str | None = None
        self.size = self.settled = 0  # the bytes read, and how far whole messages reach
        self.unsettled = b""
        self._begin(offset=0, lines_above=0, encoding=None)

    def _begin(self, offset: int, lines_above: int, encoding: str | None) -> None:
        self.offset, self.lines_above, self.has_ended = offset, lines_above, False
        self.parser = parser = expat.ParserCreate(encoding)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text
        parser.XmlDeclHandler, parser.StartDoctypeDeclHandler = self.declaration, self.doctype

    def feed(self, block: bytes) -> None:
        """An empty block ends the file."""
        is_last = not block
        self.size += len(block)
        limits.require_unpacked_size(self.size)
        self.unsettled += block
        while True:
            try:
                self.parser.Parse(block, is_last)
                break
            except expat.ExpatError as error:
                block = self._next_document(error)
            except (ValueError, LookupError) as error:  # an encoding that cannot be read
                raise _malformed(str(error)) from None
        self.unsettled = self._since(self.settled)
        if len(self.unsettled) > limits.MOST_MESSAGE_BYTES:
            most = limits.MOST_MESSAGE_BYTES // limits.MIB
            problem = f"The XML runs for more than the limit of {most} MiB without a whole message."
            raise Refusal(problem, "Check its kind.")
        limits.require_lines(self.count)

    def _since(self, offset: int) -> bytes:
        return self.unsettled[len(self.unsettled) - (self.size - offset) :]

    def _next_document(self, error: expat.ExpatError) -> bytes:
        """The bytes that follow a whole document. Raises Refusal if the error is anything else."""
        offset, line = self.offset + self.parser.ErrorByteIndex, self.lines_above + error.lineno
        rest = self._since(offset)
        if self.form.one_document or not self.has_ended or not (error.code == SECOND_DOCUMENT or rest.startswith(BOMS)):
            raise _malformed(f"{expat.ErrorString(error.code)}: line {line}, column {error.offset}") from None
        self._begin(offset, line - 1, None if rest.startswith((b"<?xml", *BOMS)) else self.encoding)
        return rest

    def declaration(self, _version: str, encoding: str | None, _standalone: int) -> None:
        self.encoding = encoding

    def doctype(self, *_: object) -> None:
        raise Refusal("The XML has a DOCTYPE. DTDs and entities are not taken.", "Remove it.")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.path) >= limits.MOST_NESTING:
            raise Refusal(f"The XML is nested more than the limit of {limits.MOST_NESTING} deep.", "Check the file.")
        tag = name.rpartition(":")[2]
        node = Node(
            tag, attributes, self.lines_above + self.parser.CurrentLineNumber, within=self.path[-1] if self.path else ""
        )
        self.has_root = self.has_root or tag in self.roots
        if not self.held:
            self._note_what_is_held(node)
        if len(self.open) == len(self.path) == 1 and self._is_carried(node):
            self.done += self.open.pop().children
        if self.open:
            self.open[-1].children.append(node)
            self.open.append(node)
        elif tag in self.form.wrappers:
            self.done.append(node)
        elif tag in self.form.tags or self.form.wrappers:
            self.open.append(node)
        self.path.append(tag)

    def _is_carried(self, node: Node) -> bool:
        """Whether the document's root, whatever its name, is only there to carry this."""
        root, tags = self.open[0], self.form.tags
        says_nothing = root.tag not in tags and all(
            name.startswith("xsi:") or XML_S_OWN.fullmatch(name) for name in root.attributes
        )
        return says_nothing and (node.tag in tags or node.tag in self.form.wrappers)

    def _note_what_is_held(self, node: Node) -> None:
        if node.tag in HEADERS or any(tag in HEADERS for tag in self.path):
            return
        for value in node.attributes.values():
            if value.startswith(ISO_20022):
                self.schema = f" ({value.removeprefix(ISO_20022)[:40]})"
        if node.tag not in ENVELOPES:
            self.held = f"{node.tag[:40]}{self.schema}"

    def end(self, _: str) -> None:
        self.path.pop()
        self.has_ended = not self.path
        if len(self.open) == 1:
            self.done.append(self.open[0])
            self.count += 1
            self.settled = self.offset + self.parser.CurrentByteIndex
        del self.open[-1:]

    def text(self, text: str) -> None:
        if self.open and not text.isspace():
            self.open[-1].text += text

    def nodes(self, opener: Opener) -> Iterator[Node]:
        with opener() as stream:
            block = stream.read(BLOCK_BYTES).lstrip(b" \t\r\n")
            while True:
                if block.endswith(b"\r"):  # between documents, the parser would count half a line end as a whole one
                    block += stream.read(1)
                self.feed(block)
                yield from self.done
                self.done.clear()
                if not block:
                    return
                block = stream.read(BLOCK_BYTES)


def _malformed(cause: str) -> Refusal:
    return Refusal(f"The XML is not well formed: {cause}.", "Check that the file is whole.")


def messages(opener: Opener, tags: Collection[str]) -> Iterator[Node]:
    """The elements with these tags, and nothing else."""
    return _Gatherer(XmlForm("messages", tags, lambda nodes, sheet: iter(()))).nodes(opener)


def read_xml(opener: Opener, sheet: Sheet, form: XmlForm | None) -> None:
    if form is None:
        raise Refusal("This kind of file cannot be sent as XML.", "Send it as CSV or as a workbook.")
    sheet.declare(form.more_columns)
    names = [column.name for column in sheet.declared]
    sheet.set_header(names, 1)
    gatherer = _Gatherer(form)
    lines = form.lines(gatherer.nodes(opener), sheet)
    while chunk := list(islice(lines, CHUNK_ROWS)):
        sheet.add_columns(
            [Coded.of(cells.get(name, "") for _, cells in chunk) for name in names], (line for line, _ in chunk)
        )
    sheet.may_be_empty = form.may_be_empty and gatherer.has_root
    if sheet.lines or sheet.faults or sheet.may_be_empty:
        return
    if not gatherer.held:
        raise Refusal(f"The XML is empty: it holds no {form.name}.", "Check the kind of file.")
    remedy = "The warnings say what was left out." if sheet.warnings else "Check the kind of file."
    raise Refusal(f"The XML holds {gatherer.held}, and no {form.name}.", remedy)
