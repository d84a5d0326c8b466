"""Understanding one cell, under the conventions of the file that it is in."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from clearing.reading import days
from clearing.reading.columns import FIGURES, Column, Context, squeeze
from clearing.reading.expiries import Dated
from clearing.reading.findings import Findings
from clearing.reading.formatting.marks import NOT_WORKED_OUT
from clearing.reading.numbers import DecimalMark
from clearing.reading.sheet import TYPED, Sheet
from clearing.rules.amounts import MAX_CONTRACTS, PRICE_PLACES
from clearing.rules.errors import Refusal, suggest

SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|NV|WERT!|BEZUG!|SPILL!|##+)")
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
MONEY = ("money", "signed_money")
# How databases and people write nothing.
NOTHING = {"-", "--", "–", "—", "null", "(null)", "<null>", "\\n"}
NOT_KNOWN = {"n/a", "NaN", "nan", "None", "N/A"}
COUNTS = ("quantity", "signed_quantity")
TYPED_PERCENT = re.compile(rf"{TYPED}-?[0-9]+(\.[0-9]+)?%")
CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff\ud800-\udfff]")


def tidy(cell: str) -> str:
    """Drops padding, and the `="007"` with which exports stop Excel from eating zeros."""
    text = cell.strip().strip("\u200b\ufeff").strip()
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') and len(text) > 2 else text


def stands_for_nothing(column: Column, text: str) -> bool:
    if not column.may_be_empty or column.turns or len(text) > 6:  # in a direction, a dash may be a minus
        return False
    # A future has no strike. Any other figure that is not known is neither 0 nor withdrawn.
    return text.lower() in NOTHING or (text in NOT_KNOWN and (column.form not in FIGURES or column.name == "strike"))


def has_time_of_day(text: str) -> bool:
    return bool(days.TIME_OF_DAY.search(text)) and not days.MIDNIGHT.search(text)


def _is_typed_percent(cell: str) -> bool:
    return bool(TYPED_PERCENT.fullmatch(cell))


def _plainly(cell: str, column: Column) -> str:
    """Free text stays as typed. Anything else loses full-width forms, and a code the marks of having been a float."""
    text, form = tidy(cell), column.form
    if column.in_percent:
        text = text.removesuffix("%").rstrip() or text
    elif text.endswith("%") and _is_typed_percent(text):
        text = f"{TYPED}{Decimal(text[1:-1]).scaleb(-2).normalize():f}"
    if form == "text":
        return text
    text = text if text.isascii() else text.translate(FULL_WIDTH)
    if form not in ("member", "code", "date", "deadline", "expiry"):
        return text
    if form == "date":
        text = days.TIME_OF_DAY.sub("", text).rstrip() or text
    if (whole := re.fullmatch(r"([1-9])[.,]([0-9]+)E\+([0-9]{2})", text)) and len(whole[2]) == int(whole[3]):
        return whole[1] + whole[2]
    return re.sub(r"^([0-9]{1,8})[.,]0$", r"\1", text)


class CellReader:
    def __init__(self, sheet: Sheet, context: Context) -> None:
        def spellings(*forms: str) -> list[str]:
            columns = (column for column in sheet.declared if column.form in forms)
            return [_plainly(cell, each) for each in columns for cell in sheet.spellings.get(each.name, ())]

        self.context = context
        names = {column.name for column in sheet.declared}
        self.names_contracts = {"exchange", "product", "expiry"} <= names and not sheet.is_version_1
        self.mark = DecimalMark(spellings("number", "signed"), spellings(*COUNTS, *MONEY), sheet.delimiter)
        self.order = days.DateOrder(spellings("date", "deadline"), spellings("expiry"), context.is_open)

    def read(self, column: Column, cell: str) -> Any:
        """Raises Refusal with the cause and its remedy."""
        text = _plainly(cell, column)
        if not text or stands_for_nothing(column, text):
            if column.may_be_empty:
                return column.default
            raise Refusal(
                "This cell is empty.", f"Fill in {column.name}" + (f": {column.about}." if column.about else ".")
            )
        if text == NOT_WORKED_OUT:
            remedy = "Open the file in a spreadsheet program, check the cell and save it again."
            raise Refusal("This formula was never worked out, or shows an error.", remedy)
        if text[0] == "#" and SPREADSHEET_ERROR.fullmatch(text):
            raise Refusal("This is a spreadsheet's error, not a value.", "Mend the formula and save the file again.")
        value = getattr(self, f"_{column.form}")(text, column)
        return column.check(value) if column.check else value

    def warn(self, column: Column, cells: Sequence[str], warnings: Findings) -> None:
        """Of what `read` makes of a column's cells that their sender may not expect."""
        if column.form == "text" and any(cell.startswith(TYPED) for cell in cells):
            problem = f"The workbook holds {column.name} as numbers, which cannot keep leading zeros."
            warnings.add(problem, "If any should have them, format the column as text.")
        if column.form == "text" and column.may_be_empty:
            for cell in cells:
                if stands_for_nothing(column, cell.strip()):
                    warnings.add("This is read as an empty cell.", column=column.name, value=cell.strip())
        if column.form in FIGURES and not column.in_percent and any(map(_is_typed_percent, cells)):
            problem = "The workbook shows this as a percentage. It is read as a plain number, so 1% is 0.01."
            warnings.add(problem, column=column.name)
        if column.form == "date" and any(has_time_of_day(tidy(cell)) for cell in cells):
            warnings.add("The time of day is not used.", "Check that the date is the day meant.", column=column.name)

    def figure(self, column: Column, cell: str) -> Decimal | None:
        """A total, which no limit on one line's figure binds. None if the cell holds no number."""
        try:
            return self.mark.number(_plainly(cell, column), whole=column.form not in MONEY, money=column.form in MONEY)
        except Refusal:
            return None

    def _text(self, text: str, column: Column) -> str:
        if text.startswith(TYPED) and len(text) > 16:
            raise Refusal("A spreadsheet has stored this as a number, and lost digits.", "Format the column as text.")
        text = text.removeprefix(TYPED)
        if len(text) > column.longest:
            raise Refusal(f"This is longer than {column.longest} characters.", "Shorten it.")
        if CONTROL.search(text):
            raise Refusal("This holds a control character.", "Type it again.")
        return text

    def _code(self, text: str, column: Column) -> str:
        return self._text(text, column).upper()

    def _product(self, text: str, column: Column) -> str:
        code = re.sub(r"[‐‑–—]", "-", self._code(text, column))
        return re.sub(r"^([A-Z]{3})\s*[-/._ ]\s*([A-Z]{3})\b", r"\1\2", code)

    def _member(self, text: str, column: Column) -> str:
        code, members = self._code(text, column), self.context.members
        if members is None or code in members:
            return code
        # Excel drops leading zeros.
        fits = [
            member
            for member in members
            if member.isdecimal() and member.endswith(code) and not member[: -len(code)].strip("0")
        ]
        return fits[0] if len(fits) == 1 else code

    def _choice(self, text: str, column: Column) -> str:
        word = squeeze(text) if text[0] != "-" else text
        for value, others in column.choices.items():
            if word and word in (squeeze(value), *others):
                return value
        raise Refusal(f"This is not a known {column.name}.", suggest(text.lower(), filter(None, column.choices)))

    def _date(self, text: str, column: Column) -> object:
        return self.order.date(text)

    def _expiry(self, text: str, column: Column) -> str | Dated:
        """Only the line's product can tell what a day means."""
        if not self.names_contracts or not (found := self.order.expiry_days(text)):
            return self.order.expiry(text)
        try:
            month = self.order.expiry(text)
        except Refusal:
            month = ""
        if month and self.order.earliest:  # a contract that has ended is not the one meant
            found = frozenset(day for day in found if day >= self.order.earliest)
        return Dated(text.removeprefix(TYPED), found, month)

    def _instant(self, text: str, column: Column) -> object:
        return days.instant(text)

    def _deadline(self, text: str, column: Column) -> object:
        """An instant, or a date alone for the end of that day."""
        return self.order.date(text) if days.readings(text) else days.instant(text)

    def _quantity(self, text: str, column: Column) -> int:
        if text.isascii() and text.isdigit() and len(text) < 20 and int(text) <= MAX_CONTRACTS:
            return int(text)
        if self.mark.number(text, whole=True) < 0:
            raise Refusal(f"{column.name} cannot be negative.", "Give each side as a number of contracts from 0 up.")
        return self._signed_quantity(text, column)

    def _signed_quantity(self, text: str, column: Column) -> int:
        number = self.mark.number(text, whole=True)
        if abs(number) > MAX_CONTRACTS:
            raise Refusal(f"This is over the limit of {MAX_CONTRACTS:,} contracts.", "Check the figure.")
        if number % 1:
            raise Refusal(f"{column.name} is not a whole number of contracts.", "Check the figure.")
        if number and number.as_tuple().exponent not in range(-99, 1):
            raise Refusal("Scientific notation may have dropped digits here.", "Write the number in full.")
        return int(number)

    def _signed(self, text: str, column: Column) -> Decimal:
        number = self.mark.number(text, money=column.form in MONEY)
        if abs(number) >= 10**15:
            raise Refusal("This number is too large.", "Check the figure.")
        if number != round(number, PRICE_PLACES):
            raise Refusal(f"This has more than {PRICE_PLACES} decimal places.", "Round it.")
        return number

    def _number(self, text: str, column: Column) -> Decimal:
        if (number := self._signed(text, column)) < 0:
            raise Refusal(f"{column.name} cannot be negative.", "Check the sign.")
        return number

    _money = _number
    _signed_money = _signed
