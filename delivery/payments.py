"""Movements on the clearing house's accounts, matched by reference, currency and amount."""

from datetime import date
from decimal import Decimal

from clearing import notices
from clearing.intake import Intake
from clearing.reading.rows import Row
from clearing.rules.amounts import minor_unit, written
from clearing.rules.errors import Refusal
from delivery import following
from delivery.models import Delivery, DeliveryBank, Obligation, Payment, Payout
from delivery.references import key
from delivery.rules import states
from delivery.rules.deadlines import DEPOSIT

CREDIT, DEBIT, REVERSAL = "credit", "debit", "reversal"
MATCHED, PART, EXCESS, DUPLICATE, REVERSED, UNMATCHED, RETURNED = (
    "matched", "part", "excess", "duplicate", "reversed", "unmatched", "returned",
)  # fmt: skip


def require_money(amount: Decimal, currency: str) -> None:
    if not amount or amount % minor_unit(currency):
        raise Refusal(
            f"This is not an amount of {currency}.", "Give more than zero, in whole minor units.", column="amount"
        )


def take_deposits(intake: Intake) -> None:
    for place, row in enumerate(intake.rows):
        with intake.rows.checking(row):
            require_money(row.amount, row.currency)
            given = {
                name: getattr(row, name) for name in ("bank_reference", "reference", "currency", "amount", "value_date")
            }
            payment = Payment(
                entry=intake.number, place=place, received_at=intake.at, direction=row.direction or CREDIT, **given
            )
            if not _is_duplicate(payment):
                payment.status, payment.detail = UNMATCHED, _wrong_account(row)
                if not payment.detail:
                    {CREDIT: _credit, DEBIT: _debit, REVERSAL: _reverse}[payment.direction](intake, payment)
            payment.save()
            _report(intake, payment, row.line)


def _report(intake: Intake, payment: Payment, line: int) -> None:
    amount = written(payment.amount, payment.currency)
    news = f"{payment.bank_reference}, {amount}: {payment.status}. {payment.detail}".strip()
    if payment.status == MATCHED:
        intake.notes.append(news)
        return
    intake.warn(news, "", line)
    for member in {notices.STAFF, payment.member} if payment.status != DUPLICATE else ():
        notices.tell(intake, member, "payment", f"A payment is {payment.status.replace(PART, 'short')}", news)


def _is_duplicate(payment: Payment) -> bool:
    """A bank may advise the same movement twice."""
    same = {name: getattr(payment, name) for name in ("bank_reference", "currency", "direction")}
    if (first := Payment.objects.filter(**same).order_by("entry", "place").first()) is None:
        return False
    if first.amount != payment.amount:
        problem = f"Entry {first.entry} gave this bank reference for {written(first.amount, first.currency)}."
        raise Refusal(problem, "Reverse that one, and give this a reference of its own.", column="bank_reference")
    payment.status, payment.member, payment.detail = (
        DUPLICATE,
        first.member,
        f"Entry {first.entry} has it, so it counts once.",
    )
    return True


def _wrong_account(row: Row) -> str:
    ours = DeliveryBank.objects.filter(currency=row.currency, account=row.account.replace(" ", ""))
    return (
        f"{row.account} is not the clearing house's {row.currency} account."
        if row.account and not ours.exists()
        else ""
    )


def _credit(intake: Intake, payment: Payment) -> None:
    obligation = Obligation.objects.filter(reference=payment.reference, kind=DEPOSIT).first()
    if obligation is None:
        payment.detail = "No deposit is owed under this reference."
        return
    latest = max(_delivery_day(obligation), intake.market.today(obligation.currency, intake.at))
    if payment.currency != obligation.currency:
        payment.detail = f"{obligation.reference} is owed in {obligation.currency}."
    elif payment.value_date > latest:
        payment.detail = f"Its value date is after {latest}, so the money would not be there to pay out."
    else:
        outstanding = obligation.required - obligation.paid - payment.amount
        payment.member, payment.counts = obligation.member, True
        payment.status = PART if outstanding > 0 else EXCESS if outstanding < 0 else MATCHED
        difference = written(
            min(abs(outstanding), payment.amount) if outstanding < 0 else outstanding, payment.currency
        )
        payment.detail = {PART: f"{difference} is still owed.", EXCESS: f"{difference} is to be returned."}.get(
            payment.status, ""
        )
        if payment.value_date > obligation.value_date:
            payment.detail = f"{payment.detail} It was owed for value {obligation.value_date}.".strip()
        payment.save()
        following.follow(intake, obligation.pool)


def _delivery_day(obligation: Obligation) -> date:
    return max(Delivery.objects.filter(**key(obligation.pool)).values_list("delivery_day", flat=True))


def _debit(intake: Intake, payment: Payment) -> None:
    """The bank's word that it has made a pay-out."""
    payout = Payout.objects.filter(reference=payment.reference, currency=payment.currency).first()
    if payout is None or payout.amount != payment.amount:
        payment.detail = "No pay-out has this reference, currency and amount."
    elif payout.confirmed_at:
        payment.detail = f"{payout.reference} had already been paid: the bank may have paid it twice."
    else:
        payment.status, payment.member, payout.confirmed_at = MATCHED, payout.member, intake.at
        payout.save()
        if not Payout.objects.filter(delivery=payout.delivery, confirmed_at=None).exists():
            following.change_state(intake, Delivery.objects.get(reference=payout.delivery), states.COMPLETE)


def _reverse(intake: Intake, payment: Payment) -> None:
    credits = Payment.objects.filter(direction=CREDIT, currency=payment.currency).exclude(
        status__in=(DUPLICATE, REVERSED)
    )
    candidates = [credits.filter(bank_reference=payment.bank_reference)]
    candidates += [credits.filter(reference=payment.reference)] if payment.reference else []
    found = (each for some in candidates for each in some.order_by("-entry", "-place") if each.amount == payment.amount)
    if (original := next(found, None)) is None:
        payment.detail = "It reverses no deposit on record."
        return
    counted, original.status, original.counts = original.counts, REVERSED, False
    original.detail = f"The bank reversed it in entry {intake.number}."
    original.save()
    payment.status, payment.member, payment.detail = REVERSED, original.member, f"It undoes {original.bank_reference}."
    if counted:
        following.follow(intake, Obligation.objects.get(reference=original.reference).pool)


def take_decisions(intake: Intake) -> None:
    """Staff match a payment that came without its reference, or record that money went back to its payer."""
    for row in intake.rows.distinct("bank_reference", "currency"):
        with intake.rows.checking(row):
            named = Payment.objects.filter(bank_reference=row.bank_reference, currency=row.currency)
            payment = (
                named.exclude(status__in=(DUPLICATE, REVERSED))
                .exclude(direction=REVERSAL)
                .order_by("direction")
                .first()
            )
            if payment is None:
                raise Refusal("There is no such payment.", "Copy it from the payments table.", column="bank_reference")
            (_match if row.action == "match" else _give_back)(intake, payment, row)
            payment.save()
            intake.notes.append(f"{payment.bank_reference} is {payment.status}. {payment.detail}".strip())


def _match(intake: Intake, payment: Payment, row: Row) -> None:
    if payment.status != UNMATCHED:
        raise Refusal(f"This payment is {payment.status}, not unmatched.", column="bank_reference")
    payment.reference, payment.detail = row.reference, ""
    (_credit if payment.direction == CREDIT else _debit)(intake, payment)
    if payment.status == UNMATCHED:
        raise Refusal(payment.detail, "Check the reference.", column="reference")


def _give_back(intake: Intake, payment: Payment, row: Row) -> None:
    obligation = Obligation.objects.get(reference=payment.reference) if payment.counts else None
    spare = payment.amount - payment.returned
    spare = min(spare, obligation.paid - obligation.required) if obligation else spare
    if spare <= 0 or payment.direction != CREDIT:
        raise Refusal(
            "None of this payment is spare.",
            "Only an excess or an unmatched deposit can go back.",
            column="bank_reference",
        )
    payment.returned += spare
    payment.status, payment.detail = RETURNED, f"{written(payment.returned, payment.currency)} went back: {row.reason}"
    payment.save()
    if obligation:
        following.follow(intake, obligation.pool)
