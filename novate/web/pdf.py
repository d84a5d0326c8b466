"""A page's sections as a PDF. ReportLab is slow to import, so import this only when one is asked for."""

import io
import re
import threading
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

import fontpkg
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import CondPageBreak, Flowable, LongTable, Paragraph, SimpleDocTemplate

from novate.web import tags
from novate.web.grids import Grid, Section

# Lengths are in points.
PAGE = landscape(A4)
MARGIN = 36
WIDTH = PAGE[0] - 2 * MARGIN
FRAME_PADDING = 6  # ReportLab's own, inside the margin
PADDING = 4  # on each side of a cell
ROOM_FOR_A_SECTION = 80  # its heading, its columns' names and a row or two

FONT = "NotoSans"
INK, SOFT, LINE, FAINT, ACCENT, WARN = map(HexColor, ("#1b2630", "#566572", "#b9c4cc", "#eef1f4", "#17566b", "#7d5200"))
CELL = ParagraphStyle("cell", fontName=FONT, fontSize=7.5, leading=10, textColor=INK)
TEXT = ParagraphStyle("text", CELL, fontSize=9, leading=12, spaceAfter=3)
TITLE = ParagraphStyle("title", CELL, fontSize=17, leading=24)
HEADING = ParagraphStyle("heading", CELL, fontSize=11, leading=15, spaceBefore=13, spaceAfter=2, textColor=ACCENT)
NOTE = ParagraphStyle("note", CELL, textColor=SOFT, spaceBefore=1, spaceAfter=3)
CAUTION = ParagraphStyle("caution", TEXT, textColor=WARN)

# All documents share the font, which keeps its place in its file while it is being embedded.
_ONE_AT_A_TIME = threading.Lock()


@cache
def _characters() -> frozenset[str]:
    """Registers the font, which has Latin, Greek and Cyrillic letters, and gives the characters that it can draw."""
    font = TTFont(FONT, str(fontpkg.path("Noto Sans")))
    pdfmetrics.registerFont(font)
    return frozenset(chr(code) for code, glyph in font.face.charToGlyph.items() if glyph and chr(code).isprintable())


def legible(text: str) -> str:
    """A character that the font lacks would be drawn as a blank, so it is given by its Unicode number."""
    drawn = _characters()
    composed = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text).replace("\t", " "))
    return "".join(each if each in drawn or each == "\n" else f"[U+{ord(each):04X}]" for each in composed)


def _paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    """The only way into ReportLab's markup, in which a tag can link to an address or read a file."""
    return Paragraph(escape(legible(text)).replace("\n", "<br/>"), style)


def document(title: str, subtitle: str, cautions: Sequence[str], sections: Sequence[Section], footer: str) -> bytes:
    def finish_page(canvas: Any, template: Any) -> None:
        canvas.setFont(FONT, NOTE.fontSize)
        canvas.setFillColor(SOFT)
        canvas.drawString(MARGIN, MARGIN / 2, legible(footer))
        canvas.drawRightString(MARGIN + WIDTH, MARGIN / 2, f"Page {template.page}")

    file = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN - FRAME_PADDING)
    with _ONE_AT_A_TIME:
        story = [_paragraph(title, TITLE), _paragraph(subtitle, TEXT)]
        story += [_paragraph(caution, CAUTION) for caution in cautions]
        story += [part for section in sections for part in _section(section)]
        template = SimpleDocTemplate(file, pagesize=PAGE, title=title, author="", lang="en", **margins)
        template.build(story, onFirstPage=finish_page, onLaterPages=finish_page)
    return file.getvalue()


def _section(section: Section) -> Iterator[Flowable]:
    yield CondPageBreak(ROOM_FOR_A_SECTION)
    yield _paragraph(section.heading, HEADING)
    if section.note:
        yield _paragraph(section.note, NOTE)
    yield _table(section.grid) if section.grid.rows else _paragraph(section.empty, TEXT)
    if section.grid.more:
        shown = f"Only the first {len(section.grid.rows):,} rows are shown."
        yield _paragraph(f"{shown} The table of the same name has all of them.", NOTE)


def _table(grid: Grid) -> LongTable:
    texts = [[tags.words(name) for name, _ in grid.headings]]
    texts += [[legible(cell.text) for cell in row] for row, _ in grid.rows]
    wanted = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    widths = _fitted(wanted)
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), FONT, CELL.fontSize, CELL.leading),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("TEXTCOLOR", (0, 0), (-1, 0), SOFT),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, FAINT),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, LINE),
        *((f"{side}PADDING", (0, 0), (-1, -1), PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
    ]
    for at, (_, figures) in enumerate(grid.headings):
        if figures:
            gap = PADDING + max(widths[at] - wanted[at], 0) / 2  # keeps them clear of the next column's text
            style += [("ALIGN", (at, 0), (at, -1), "RIGHT"), ("RIGHTPADDING", (at, 0), (at, -1), gap)]
    sums = [at for at, (row, _) in enumerate(grid.rows, 1) if "sum" in row[0].style.split()]
    style += [("BACKGROUND", (0, at), (-1, at), FAINT) for at in sums]
    # A plain string is drawn as it is, and far sooner than a paragraph, which only a cell that wraps needs.
    rows = [
        [text if _width(text) <= width else _paragraph(text, CELL) for text, width in zip(row, widths, strict=True)]
        for row in texts
    ]
    return LongTable(rows, widths, style=style, repeatRows=1, splitInRow=1, hAlign="LEFT")


def _width(text: str) -> float:
    return max(pdfmetrics.stringWidth(line, FONT, CELL.fontSize) for line in text.split("\n")) + 2 * PADDING


def _fitted(wanted: Sequence[float]) -> list[float]:
    """Columns share any room that is spare. If there is too little, the widest give way and their text wraps."""
    spare = WIDTH - sum(wanted)
    if spare >= 0:
        return [width + spare / len(wanted) for width in wanted]
    room, left = WIDTH, len(wanted)
    for width in sorted(wanted):
        if width > room / left:
            break
        room, left = room - width, left - 1
    return [min(width, room / max(left, 1)) for width in wanted]
