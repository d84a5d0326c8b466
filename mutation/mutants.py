"""The small changes that can be made to a file."""

import difflib
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import libcst as cst
import libcst.matchers as m
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators

# mutmut's other operators reword strings or put None in a value's place, which changes a message or merely crashes.
FROM_MUTMUT = {"number", "name", "assignment.augmented", "operator", "operator.unary", "keyword", "if_expression"}
OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}
QUERIES = m.Attribute(attr=m.Name("filter") | m.Name("exclude"))
NOISE = m.OneOf(
    m.Annotation(),
    m.Decorator(),
    m.FormattedString(),
    m.Raise(),
    m.Expr(m.Call(m.Attribute(m.Name("log")))),
    m.Arg(keyword=m.Name("strict") | m.Name("batch_size") | m.Name("chunk_size")),
)


@dataclass(frozen=True)
class Mutant:
    file: str
    original: str  # the whole file
    start: int
    end: int
    replacement: str
    function: str  # the outermost one that holds it; empty if the code runs on import
    lines: range  # a test reaches the mutant if it runs any of these

    @property
    def source(self) -> str:
        return self.original[: self.start] + self.replacement + self.original[self.end :]

    @property
    def key(self) -> str:
        """Any edit to the file makes all its mutants new."""
        return digest(self.file + self.original + self.source)

    def diff(self) -> tuple[int, list[str]]:
        """The first line that differs, and the lines before and after the change."""
        old, new = self.original.splitlines(), self.source.splitlines()
        changes = [each for each in difflib.SequenceMatcher(None, old, new).get_opcodes() if each[0] != "equal"]
        shown = []
        for _, old_from, old_to, new_from, new_to in changes:
            shown += [f"- {line.strip()}" for line in old[old_from:old_to]]
            shown += [f"+ {line.strip()}" for line in new[new_from:new_to]]
        return changes[0][1] + 1, shown


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def mutants_of(file: str) -> list[Mutant]:
    finder = _Finder(file)
    MetadataWrapper(finder.module, unsafe_skip_copy=True).visit(finder)
    return list({mutant.key: mutant for mutant in finder.found}.values())


def _changes(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    for node_type, name, operator in mutation_operators:
        if name in FROM_MUTMUT and isinstance(node, node_type):
            yield from operator(node)
    # mutmut has none for the likeliest slips in a back office: a check, a step or a query's condition left out.
    if isinstance(node, cst.If):
        yield node.with_changes(test=cst.Name("False"))
    elif isinstance(node, cst.CompIf):
        yield node.with_changes(test=cst.Name("True"))
    elif isinstance(node, cst.Expr) and isinstance(node.value, cst.Call):
        yield cst.Pass()
    elif isinstance(node, cst.Call) and m.matches(node.func, QUERIES):
        for dropped in node.args:
            yield node.with_changes(args=[argument for argument in node.args if argument is not dropped])
    elif isinstance(node, cst.Call) and isinstance(node.func, cst.Name) and node.func.value in OPPOSITES:
        yield node.with_changes(func=cst.Name(OPPOSITES[node.func.value]))


class _Finder(cst.CSTVisitor):
    METADATA_DEPENDENCIES = (ParentNodeProvider, PositionProvider, WhitespaceInclusivePositionProvider)

    def __init__(self, file: str) -> None:
        self.file, self.text = file, Path(file).read_text(encoding="utf-8")
        self.module = cst.parse_module(self.text)
        self.found: list[Mutant] = []

    def on_visit(self, node: cst.CSTNode) -> bool:
        if m.matches(node, NOISE):
            return False
        for changed in _changes(node):
            if isinstance(node, cst.If):  # only the condition is rewritten, so the block keeps its indentation
                self._add(node.test, changed.test)
            else:
                self._add(node, changed)
        return True

    def _add(self, node: cst.CSTNode, changed: cst.CSTNode) -> None:
        span = self.get_metadata(WhitespaceInclusivePositionProvider, node)
        lines = self.text.split("\n")
        start, end = (sum(len(line) + 1 for line in lines[: at.line - 1]) + at.column for at in (span.start, span.end))
        replacement = self.module.code_for_node(changed)
        self.found.append(Mutant(self.file, self.text, start, end, replacement, *self._place(node)))

    def _place(self, node: cst.CSTNode) -> tuple[str, range]:
        """The function that holds a node, and the lines of the statement or condition around it."""
        function, whole, climbing = "", node, True
        while parent := self.get_metadata(ParentNodeProvider, node, None):
            if isinstance(parent, cst.FunctionDef | cst.Lambda) and node is parent.body:
                function = parent.name.value if isinstance(parent, cst.FunctionDef) else "lambda"
            climbing = climbing and not isinstance(parent, cst.BaseStatement | cst.BaseSuite | cst.Module)
            whole, node = parent if climbing else whole, parent
        span = self.get_metadata(PositionProvider, whole)
        return function, range(span.start.line, span.end.line + 1)
