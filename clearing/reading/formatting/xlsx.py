"""Office Open XML (ECMA-376)."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from clearing.reading.formatting import parts
from clearing.reading.formatting.marks import (
    BUILT_IN_PERCENT,
    COMMENTS,
    NOT_WORKED_OUT,
    STALE,
    Area,
    Marks,
    Style,
    shows_percent,
)

WORKBOOK = "xl/workbook.xml"
TRUE = ("1", "true")
FORMULA = re.compile(rb"[<:]f[ >]")
HIDDEN_OR_MERGED = re.compile(rb"""hidden=["'][1t]|mergeCell |(?:ht|width)=["']0["']""")


def marks_of(bundle: ZipFile, name: str) -> Marks:
    workbook = parts.tree(bundle, WORKBOOK)
    entry = next(each for each in workbook.iterfind("{*}sheets/{*}sheet") if each.get("name") == name)
    path = parts.related(bundle, WORKBOOK)[next(value for key, value in entry.items() if parts.local(key) == "id")]
    xml, styles = parts.part_named(bundle, path), _styles(parts.tree(bundle, "xl/styles.xml"))
    calculation = next(workbook.iterfind("{*}calcPr"), Element("none")) if FORMULA.search(xml) else Element("none")
    # A program that writes formulas but cannot work them out stores 0, and asks Excel to do so on opening.
    scanner = _Scanner(styles, zero_is_unknown=calculation.get("fullCalcOnLoad") in TRUE)
    is_styled = "0" in styles or any(f" s={mark}{key}{mark}".encode() in xml for key in styles for mark in "\"'")
    if scanner.zero_is_unknown or is_styled or HIDDEN_OR_MERGED.search(xml):  # most large sheets have none of these
        parts.scan(xml, scanner.start, scanner.text)
    if calculation.get("calcMode") == "manual":
        scanner.marks.doubts.append(STALE)
    if parts.has_comments(bundle, path):
        scanner.marks.doubts.append(COMMENTS)
    return scanner.marks


def _styles(sheet: Element) -> dict[str, Style]:
    """Those that matter, by the number that a cell gives."""
    percent = dict.fromkeys(map(str, BUILT_IN_PERCENT), True)
    for each in sheet.iterfind("{*}numFmts/{*}numFmt"):
        percent[each.get("numFmtId", "")] = shows_percent(each.get("formatCode", ""))
    fonts = enumerate(sheet.iterfind("{*}fonts/{*}font"))
    struck = {str(n) for n, font in fonts if any(each.get("val", "1") in TRUE for each in font.iterfind("{*}strike"))}
    formats = sheet.iterfind("{*}cellXfs/{*}xf")
    styles = (Style(percent.get(each.get("numFmtId", ""), False), each.get("fontId") in struck) for each in formats)
    return {str(number): style for number, style in enumerate(styles) if any(style)}


def _place(reference: str) -> tuple[int, int]:
    """B3 is row 2, column 1."""
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.replace("$", "").upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


class _Scanner:
    def __init__(self, styles: Mapping[str, Style], *, zero_is_unknown: bool) -> None:
        self.marks, self.styles, self.zero_is_unknown = Marks(), styles, zero_is_unknown
        self.row = -1
        # A cell that gives no reference follows the one before. Few cells' places are ever needed.
        self.reference, self.further = "A1", -1
        self.is_formula = self.in_result = False

    @property
    def column(self) -> int:
        return _place(self.reference)[1] + self.further

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.in_result = tag == "v" and self.is_formula
        if tag == "c":
            self.is_formula = False
            self.reference, self.further = (
                (attributes["r"], 0) if "r" in attributes else (self.reference, self.further + 1)
            )
            if style := self.styles.get(attributes.get("s", "0")):
                self.marks.style(self.row, self.column, style)
        elif tag == "f":
            self.is_formula = self.zero_is_unknown
        elif tag == "row":
            self.row, self.reference, self.further = int(attributes.get("r", self.row + 2)) - 1, "A1", -1
            if attributes.get("hidden") in TRUE or attributes.get("ht") == "0":
                self.marks.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "col" and (attributes.get("hidden") in TRUE or attributes.get("width") == "0"):
            self.marks.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.marks.merged.append(Area(*_place(corners[0]), *_place(corners[-1])))

    def text(self, text: str) -> None:
        if self.in_result and text == "0":
            self.marks.errors[self.row][self.column] = NOT_WORKED_OUT
