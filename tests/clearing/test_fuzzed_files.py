"""Seeded mutations of good files give rows or a refusal, and never another exception."""

import csv
import io
import random
import zipfile

import pytest

from clearing.intake import KINDS
from clearing.reading.rows import as_text
from tests.clearing import test_layouts, test_workbooks
from tests.clearing.test_reading import CLEAN, mangled, read, zipped
from tests.clearing.test_unused_columns import deposits

TEXTS = {
    "report": (
        "positions",
        CLEAN.replace("short", "short,Status").replace(",5\n", ",5,Open\n") + "Total,,,,,,,,,1250,14",
    ),
    "signed report": ("positions", test_layouts.signed("3,S", "-4,", more=",Side") + "\nTRAILER,2"),
    "deposits": ("deposits", deposits("D/C,Debit", "C,0", "D,5") + "\nTotal,,,10"),
    "settlements": ("prices", test_layouts.cme(test_layouts.FUTURE, test_layouts.CALL)),
    "trades": (
        "trades",
        "\n".join(map(",".join, zip(*((k, str(v)) for k, v in test_workbooks.TRADE.items()), strict=True))),
    ),
}
CELLS = [
    *("", " ", "-", "0", "-1", "NULL", "N/A", "%", "9.5%", "1e99", "9" * 40, "1,5", "(", "#NULL!", "²", "٣", "12:30"),
    *("U6", "U²", "20260501", "1/9/2026", "1990-01-01", "2099-12-31", "99999", "2026-05-W5", "2026-02-24 17:30"),
    *("Total", "H1 Total", "TRAILER", "void", "D", "C", "1", "omnibus", "FUT", "OOF", "CME", "6N", "long", "Quantity"),
]


def rearranged(text, dice):
    """Changes whole cells, rows and columns, which gets further into the readers than changing bytes does."""
    rows = list(csv.reader(io.StringIO(text)))
    for _ in range(dice.randint(1, 4)):
        row = dice.choice(rows)
        place = dice.randrange(len(row) + 1)
        match dice.randrange(8):
            case 0:
                rows.insert(dice.randrange(len(rows) + 1), list(row))
            case 1:
                rows = [each[:place] + each[place + 1 :] for each in rows]
            case 2:
                rows = [[*each, dice.choice(CELLS)] for each in rows]
            case 3:
                rows.append([dice.choice(["", "", "", dice.choice(CELLS)]) for _ in row])
            case _:
                row[place : place + 1] = [dice.choice(CELLS)]
    return rows


def as_csv(rows):
    csv.writer(file := io.StringIO()).writerows(rows)
    return file.getvalue()


def is_taken(content, kind):
    rows = read(content, kind=kind)
    assert all(fault.problem for fault in rows.faults)
    if not rows.faults:
        assert len(rows) > 0
        for column in KINDS[kind].columns:
            assert len(rows[column.name]) == len(rows)
            assert column.may_be_empty or all(map(as_text, rows[column.name]))
    return not rows.faults


@pytest.mark.parametrize("name", TEXTS)
def test_mutated_text(name):
    kind, text = TEXTS[name]
    assert is_taken(text, kind)
    taken = set()
    for dice in map(random.Random, range(150)):
        for content in (as_csv(rearranged(text, dice)), mangled(text, dice)):
            taken.add(is_taken(content, kind))
    assert taken == {True, False}


def test_mutated_zips():
    files = (mangled(zipped({"a.csv": CLEAN}), dice) for dice in map(random.Random, range(30)))
    assert False in [is_taken(file, "positions") for file in files]


def mutated_workbook(write, dice):
    kind, text = dice.choice(list(TEXTS.values()))
    rows = [
        [int(cell) if cell.isascii() and cell.isdigit() else cell for cell in row] for row in rearranged(text, dice)
    ]
    top, left = dice.randrange(3), dice.randrange(10)
    places = {name: (dice.randrange(3), dice.randrange(1, 11)) for name in ("hide", "strike", "percent")}
    content = write(rows, merge=(top, left, top + 1, left + dice.randrange(2)), **places)
    if dice.random() < 0.5:
        return content, kind
    if not content.startswith(b"PK"):
        return mangled(content, dice), kind
    with zipfile.ZipFile(io.BytesIO(content)) as bundle:
        parts = {name: bundle.read(name) for name in bundle.namelist()}
    name = dice.choice([name for name in parts if name.startswith(("xl/w", "xl/styles", "content"))])
    return zipped(parts | {name: mangled(parts[name], dice)}), kind


@test_workbooks.each_format
def test_mutated_workbooks(write):
    taken = [is_taken(*mutated_workbook(write, dice)) for dice in map(random.Random, range(10))]
    assert False in taken
