"""Forms that are not taken, known by how they start, so that the refusal can say what the file is."""

import re

from clearing.rules.errors import Refusal

SAVE_AGAIN = "Open it in a spreadsheet program, and save it as xlsx or CSV."
PROLOG = r"(?>(?:<\?.*?\?>\s*|<!--.*?-->\s*)*)"  # not `*+`, which Python before 3.11.5 gets wrong
FORMS = (
    (
        rf"(?is){PROLOG}<(!doctype\s+html|html|head|body|meta|style|div|table)[\s>]|MIME-Version:",
        "a web page (HTML), whatever its name says",
        SAVE_AGAIN,
    ),
    (rf"(?s){PROLOG}<(\w+:)?Workbook[\s>]", "an Excel 2003 XML spreadsheet (SpreadsheetML)", SAVE_AGAIN),
    (rf"(?s){PROLOG}<office:document[\s>]", "a flat OpenDocument file", SAVE_AGAIN),
    (
        r"(?s)\x01?\{[14]:|(.*?\n)??:20:[^\n]*\n:2[15]\w?:",
        "a SWIFT MT message",
        "Ask the bank for camt.054 or camt.053, or enter its movements as CSV.",
    ),
    (r'(\[\s*)?\{\s*"', "JSON", "Send it as CSV or as a workbook."),
    (r"%PDF-", "a PDF", "Send the data as CSV or as a workbook."),
    (r"7z\xbc\xaf|Rar!\x1a|BZh[1-9]1AY|\xfd7zXZ", "packed with 7-Zip, RAR, bzip2 or xz", "Use zip or gzip."),
)


def refuse_foreign(start: str) -> None:
    for pattern, form, remedy in FORMS:
        if re.match(pattern, start):
            raise Refusal(f"The file is {form}, which is not taken.", remedy)
