"""The made-up firms' banks, and what they do once they are matched."""

from collections.abc import Collection

from schwifty import IBAN

from clearing import export
from novate.demo.firms import FIRMS, Line
from novate.demo.sending import Courier

CURRENCIES = ("EUR", "GBP", "JPY", "PLN", "USD")
# A zero in the eighth place marks a test BIC.
DELIVERY_BANK, TRANSFER_BANK = "DEMODE00", "DEMTDE00"


def _iban(number: int) -> str:
    return str(IBAN.generate("DE", "00000000", str(number)))


def open_accounts(days: Courier) -> None:
    since = {"approved_on": days.firms.day}
    members = days.firms.members
    house = [
        {"bic": DELIVERY_BANK, "name": "Demo Delivery Bank", "currency": code, "account": _iban(1 + n)} | since
        for n, code in enumerate(CURRENCIES)
    ]
    days.send("06:00", "delivery-banks", house)
    days.send("06:00", "transfer-banks", [{"bic": TRANSFER_BANK, "name": "Demo Transfer Bank"} | since])
    accounts = [
        {
            "member": member,
            "currency": code,
            "bic": TRANSFER_BANK,
            "account": _iban(int(member) * 10 + n),
            "account_name": FIRMS[member],
        }
        for member in members
        for n, code in enumerate(CURRENCIES)
    ]
    days.send("06:00", "standing-instructions", accounts)
    days.send(
        "06:00", "cls-arrangements", [{"member": member, "access": "agent", "bic": TRANSFER_BANK} for member in members]
    )


def rows(name: str, **filters: str) -> list[export.Row]:
    return list(export.rows(export.TABLES[name], export.Query(filters=filters)))


def _movement(row: export.Row, direction: str) -> Line:
    same = {name: row[name] for name in ("reference", "currency", "amount", "value_date")}
    return {"bank_reference": f"BANK-{row['reference'][2:]}", **same, "direction": direction}


def meet_obligations(days: Courier, clock: str, but: Collection[tuple[str, str]] = ()) -> None:
    """Everyone pays or submits at once, except these members in these products."""
    due = [row for row in rows("obligations", state="due") if (row["member"], row["product"]) not in but]
    days.send(clock, "deposits", [_movement(row, "credit") for row in due if row["kind"] == "deposit"])
    submissions = [{"member": row["member"], "reference": row["reference"]} for row in due if row["kind"] != "deposit"]
    days.send(clock, "cls-submissions", submissions)


def confirm_settlements(days: Courier, clock: str) -> None:
    today = days.firms.day
    days.send(clock, "deposits", [_movement(row, "debit") for row in rows("payouts", confirmed_at="")])
    ready = rows("deliveries", state="ready", route="cls")
    days.send(
        clock, "cls-settlements", [{"reference": row["reference"]} for row in ready if row["delivery_day"] <= today]
    )
