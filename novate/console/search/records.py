"""Members, entries, trades, transfers and references. Whatever can be numerous is found through an index."""

import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.urls import reverse

from clearing.models import Member, Receipt
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import plain, written
from delivery.models import Charge, Delivery, Obligation, Payment, Payout
from ledger.models import Adjustment, Fund, PayOrder
from ledger.tables import pay_collects
from novate.console.search.hits import MOST_HITS, Hit, in_full
from novate.models import User
from novate.web import wording
from novate.web.links import SUSPENSE_NAME, table_url
from options.models import Instruction
from positions.models import TradeSide, Transfer
from positions.rules.trades import Side

Names = Mapping[str, str]
SHORTEST_PART = 4  # of a reference or an identifier
HEAD_OFFICE = "XXX"  # a BIC of eight characters means the same with this after it


def _who(names: Names, code: str) -> str:
    return f"{code} {names.get(code, '')}".strip()


def _as_typed(text: str) -> list[str]:
    """An index minds the case, and somebody on the telephone cannot hear it."""
    return sorted({text, text.upper(), text.lower()})


def _starting(field: str, start: str) -> Q:
    """Unlike LIKE, a range uses the index on either database."""
    return Q((f"{field}__gte", start), (f"{field}__lt", f"{start}\U0010ffff"))


def members(text: str, names: Names) -> Iterator[Hit]:
    """There are only hundreds, and Python ignores case in every alphabet."""
    wanted = text.casefold()
    users: dict[str, list[User]] = {}
    for user in User.objects.exclude(member="").order_by("username"):
        users.setdefault(user.member, []).append(user)
    for member in [*Member.objects.all(), Member(code=SUSPENSE, name=SUSPENSE_NAME)]:
        known_by = {"code": member.code, "name": member.name, "BIC": member.bic, "LEI": member.lei}
        known_by["e-mail"] = member.email
        facts = [*known_by.items(), ("BIC", member.bic.removesuffix(HEAD_OFFICE))]
        facts += [("BIC", member.bic + HEAD_OFFICE)] if len(member.bic) == 8 else []
        for user in users.get(member.code, ()):
            facts += [("user", each) for each in (user.username, user.email, user.get_full_name())]
        exact = [fact for fact in facts if fact[1].casefold() == wanted]
        if found := exact or [fact for fact in facts if _is_part(wanted, *fact)]:
            label, value = found[0]
            detail = "" if label in ("code", "name") else f"{label[0].upper()}{label[1:]} {value}"
            state = "" if member.code == SUSPENSE else member.status
            address = reverse("admin:member", args=[member.code])
            yield Hit("Member", f"{member.code} {member.name}", detail, address, bool(exact), state)


def _is_part(wanted: str, label: str, value: str) -> bool:
    if label == "name":
        return len(wanted) > 1 and all(word in value.casefold() for word in wanted.split())
    return len(wanted) >= SHORTEST_PART and wanted in value.casefold()


def entries(text: str, names: Names) -> Iterator[Hit]:
    if not re.fullmatch("[0-9]{1,15}", text):
        return
    for receipt in Receipt.objects.filter(entry=int(text)).select_related("submission", "entry"):
        sent = receipt.submission
        detail = f"{wording.title(sent.kind)} from {_who(names, sent.member) or sent.sender}"
        yield Hit(
            "Receipt", f"Entry {int(text)}", detail, reverse("admin:receipt", args=[int(text)]), state=receipt.status
        )


def trades(text: str, names: Names) -> Iterator[Hit]:
    """An exchange may use the same id every day."""
    found = TradeSide.objects.filter(trade_id__in=_as_typed(text))
    latest = found.order_by("-business_date", "exchange", "trade_id", "side")[: 2 * (MOST_HITS + 1)]
    for (day, exchange, trade_id), own in groupby(
        latest, lambda each: (each.business_date, each.exchange, each.trade_id)
    ):
        sides = list(own)
        trade = sides[0]
        who = ", ".join(
            f"{'bought' if each.side == Side.BUY else 'sold'} by {_who(names, each.member)}" for each in sides
        )
        detail = f"{in_full(day)}: {trade.quantity:,} {trade.series.label} at {plain(trade.price)}, {who}"
        address = table_url("trades", business_date=day, exchange=exchange, trade_id=trade_id)
        yield Hit("Trade", trade_id, detail, address, state=trade.status)


def transfers(text: str, names: Names) -> Iterator[Hit]:
    found = Transfer.objects.filter(transfer_id__in=_as_typed(text))
    alike = found.values_list("business_date", "transfer_id", "from_member", "to_member", "state").annotate(Count("pk"))
    for day, transfer_id, giver, taker, state, _ in alike.order_by("-business_date", "from_member")[: MOST_HITS + 1]:
        address = table_url("transfers", business_date=day, transfer_id=transfer_id)
        detail = f"{in_full(day)}: from {_who(names, giver)} to {_who(names, taker)}"
        yield Hit("Transfer", transfer_id, detail, address, state=state)


def _money(names: Names, member: str, amount: Decimal | None, currency: str) -> str:
    return ", ".join(filter(None, (_who(names, member), "" if amount is None else written(abs(amount), currency))))


def _delivery(each: Delivery, names: Names) -> Hit:
    detail = f"{each.pool.label}: {each.base} from {_who(names, each.short_member)} to {_who(names, each.long_member)}"
    return Hit("Delivery", each.reference, detail, reverse("admin:delivery", args=[each.reference]), state=each.state)


def _in_table(what: str, table: str, each: Any, detail: str, state: str = "") -> Hit:
    return Hit(what, each.reference, detail, table_url(table, reference=each.reference), state=state)


def _obligation(each: Obligation, names: Names) -> Hit:
    detail = f"{each.pool.label}: {_money(names, each.member, each.required, each.currency)}"
    return _in_table("Delivery obligation", "obligations", each, detail, each.state)


def _pay_collect(each: Any, names: Names) -> Hit:
    way = "pays" if each.amount < 0 else "receives"
    detail = (
        f"{in_full(each.business_date)}: {_who(names, each.member)} {way} {written(abs(each.amount), each.currency)}"
    )
    address = table_url("pay-collects", reference=each.reference, business_date=each.business_date)
    return Hit("Pay/collect", each.reference, detail, address, state=each.state)


def _money_hit(what: str, table: str) -> Callable[[Any, Names], Hit]:
    def hit(each: Any, names: Names) -> Hit:
        detail = _money(names, each.member, each.amount, each.currency)
        return _in_table(what, table, each, detail, getattr(each, "status", ""))

    return hit


def _fund(each: Fund, names: Names) -> Hit:
    return _in_table("Settlement fund", "settlement-funds", each, f"{each.exchange} {each.currency}")


# By a reference's third letter.
_REFERRED_TO: list[tuple[str, Callable[[], QuerySet[Any]], Callable[[Any, Names], Hit]]] = [
    ("D", Delivery.objects.all, _delivery),
    ("O", Obligation.objects.all, _obligation),
    ("S", pay_collects, _pay_collect),
    ("S", PayOrder.objects.all, _money_hit("Payment order", "pay-orders")),
    ("P", Payout.objects.all, _money_hit("Pay-out", "payouts")),
    ("C", Charge.objects.all, _money_hit("Charge", "charges")),
    ("A", Adjustment.objects.all, _money_hit("Adjustment", "cash-adjustments")),
    ("F", Fund.objects.all, _fund),
]


def references(text: str, names: Names) -> Iterator[Hit]:
    """Novate's own, whole or by their start, and in groups as they are read out."""
    wanted = re.sub(r"[\s-]", "", text).upper()
    if not re.fullmatch("NV[A-Z][0-9A-Z]{2,13}", wanted):
        return
    wanted = wanted[:3] + wanted[3:].replace("O", "0").replace("I", "1")  # the rest is hexadecimal
    for letter, records, hit in _REFERRED_TO:
        if letter == wanted[2]:
            for each in records().filter(_starting("reference", wanted)).order_by("reference")[: MOST_HITS + 1]:
                yield hit(each, names)._replace(is_exact=each.reference == wanted)


def payments(text: str, names: Names) -> Iterator[Hit]:
    """By the bank's own identifiers, or by the reference that the payer quoted."""
    spellings = _as_typed(text)
    wanted = Q(bank_reference__in=spellings) | Q(transaction_id__in=spellings) | Q(reference__in=spellings)
    for spelling in spellings if len(text) >= SHORTEST_PART else ():
        wanted |= _starting("bank_reference", spelling)
    for each in Payment.objects.filter(wanted).order_by("-entry", "place")[: MOST_HITS + 1]:
        detail = (
            f"{in_full(each.value_date)}: {each.direction}, {_money(names, each.member, each.amount, each.currency)}"
        )
        detail += f", quoting {each.reference}" if each.reference else ""
        address = table_url("payments", bank_reference=each.bank_reference, entry=each.entry)
        is_exact = each.bank_reference in spellings or each.transaction_id in spellings
        yield Hit("Bank movement", each.bank_reference, detail, address, is_exact, each.status)


def members_own_references(text: str, names: Names) -> Iterator[Hit]:
    spellings = _as_typed(text)
    for owed in Obligation.objects.filter(cls_reference__in=spellings).order_by("-value_date")[: MOST_HITS + 1]:
        yield _obligation(owed, names)._replace(what="CLS submission", name=owed.cls_reference)
    instructed = Instruction.objects.filter(reference__in=spellings).order_by("-business_date", "member", "series")
    for each in instructed[: MOST_HITS + 1]:
        day, member = each.business_date, each.member
        detail = f"{in_full(day)}: {_who(names, member)}, {each.action} {each.quantity:,} {each.series.label}"
        address = table_url("instructions", business_date=day, member=member, reference=each.reference)
        yield Hit("Instruction", each.reference, detail, address)
