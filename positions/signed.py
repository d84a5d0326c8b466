"""A report with one quantity on each line, in place of long and short. Its sign or a side tells which it is."""

from collections.abc import Sequence

from clearing.reading.columns import Column
from clearing.reading.layouts import Layout
from clearing.reading.rows import Rows
from clearing.rules.coded import zipped
from clearing.rules.errors import Refusal
from clearing.rules.market import Market

QUANTITY = Column(
    "quantity",
    "signed_quantity",
    "contracts; less than 0 if short",
    synonyms=("qty", "position", "net", "net position", "net quantity", "net qty", "position quantity"),
)
SIDE = Column(
    "side",
    "choice",
    optional=True,
    synonyms=("long/short", "l/s", "buy/sell", "b/s", "direction"),
    choices={"long": ("l", "b", "buy", "bought"), "short": ("s", "sell", "sold")},
    turns=("short",),
)


def signed_layout(columns: Sequence[Column]) -> Layout:
    others = (column for column in columns if column.name not in ("long", "short"))
    return Layout("signed quantity", (*others, QUANTITY, SIDE), _split)


def _split(rows: Rows, market: Market) -> None:
    if SIDE.name in rows.given:
        _refuse_unclear_sides(rows)
    else:
        _refuse_net_omnibus_lines(rows)
        rows.warnings.add("Each quantity is read as long, or as short if it is less than 0.", column=QUANTITY.name)
    sided = zipped(rows.columns.pop(QUANTITY.name), rows.columns.pop(SIDE.name))
    signed = sided.map(lambda line: -abs(line[0]) if line[1] == "short" else line[0])
    rows.columns["long"] = signed.map(lambda quantity: max(quantity, 0)).distinct()
    rows.columns["short"] = signed.map(lambda quantity: max(-quantity, 0)).distinct()


def _refuse_unclear_sides(rows: Rows) -> None:
    signs = rows.columns[QUANTITY.name].map(lambda quantity: (quantity > 0) - (quantity < 0))
    refusals = {
        ("long", -1): Refusal("The side is long, but the quantity is less than 0.", "Correct one.", column=SIDE.name),
        ("", 1): Refusal("This line has no side.", "Give long or short.", column=SIDE.name),
    }
    rows.refuse(zipped(rows.columns[SIDE.name], signs), refusals)


def _refuse_net_omnibus_lines(rows: Rows) -> None:
    problem = "An omnibus account is reported gross, and one signed quantity may be its net."
    refusal = Refusal(problem, "Give long and short in columns of their own.", column="account_type")
    keys = zipped(
        rows.columns["account_type"], rows.columns["customer"].map(bool), rows.columns[QUANTITY.name].map(bool)
    )
    rows.refuse(keys, {("omnibus", False, True): refusal})
