"""The made-up firms' banks, and what they do once they are matched."""

from collections.abc import Collection
from datetime import date

from schwifty import IBAN

from clearing import export
from novate.demo.firms import FIRMS, Line
from novate.demo.sending import Courier

CURRENCIES = ("EUR", "GBP", "JPY", "PLN", "USD")
# A zero in the eighth place marks a test BIC.
DELIVERY_BANK, TRANSFER_BANK, SETTLEMENT_BANK = "DEMODE00", "DEMTDE00", "DEMSDE00"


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


def name_settlement_bank(days: Courier, clock: str, currency: str, since: date) -> None:
    bank = {"bic": SETTLEMENT_BANK, "name": "Demo Settlement Bank", "currency": currency, "account": _iban(99)}
    days.send(clock, "settlement-banks", [bank | {"approved_on": since}])


def meet_collects(days: Courier, clock: str, but: str) -> None:
    """One firm misses one daily payment. The house puts that money up, so that the others are paid in time."""
    collects = [row | {"amount": -row["amount"]} for row in rows("pay-collects", state="due") if row["amount"] < 0]
    missed = next(row for row in collects if row["member"] == but)
    (fund,) = rows("settlement-funds", exchange=missed["exchange"], currency=missed["currency"])
    missed["reference"] = fund["reference"]
    days.send(clock, "deposits", [_movement(row, "credit") for row in collects])


def confirm_pay_orders(days: Courier, clock: str) -> None:
    days.send(clock, "deposits", [_movement(row, "debit") for row in rows("pay-orders", confirmed="no")])


def confirm_settlements(days: Courier, clock: str) -> None:
    today = days.firms.day
    days.send(clock, "deposits", [_movement(row, "debit") for row in rows("payouts", confirmed_at="")])
    ready = rows("deliveries", state="ready", route="cls")
    days.send(
        clock, "cls-settlements", [{"reference": row["reference"]} for row in ready if row["delivery_day"] <= today]
    )
