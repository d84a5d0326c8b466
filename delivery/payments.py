"""Taking movements on the clearing house's accounts."""

from datetime import date, datetime
from decimal import Decimal
from functools import partial

from clearing import notices, order
from clearing.intake import Intake
from clearing.reading.records import Field, FileRow
from clearing.rules.amounts import minor_unit, written
from clearing.rules.errors import Refusal
from delivery import bank_ledger, banks
from delivery.models import AwaitedPayment, Payment
from delivery.placing import Placer
from delivery.repeats import Earlier, Repeats
from delivery.rules.sameness import is_key
from delivery.rules.states import PaymentStatus
from delivery.rules.vocabulary import Direction
from novate_compat import keep_old_names, version_1_payments


class DepositRow(FileRow):
    bank_reference: Field[str]
    reference: Field[str]
    currency: Field[str]
    amount: Field[Decimal]
    value_date: Field[date]
    direction: Field[str]
    account: Field[str]
    transaction_id: Field[str]
    advice: Field[str]


def require_money(amount: Decimal, currency: str) -> None:
    if not amount or amount % minor_unit(currency):
        remedy = "Give more than zero, in whole minor units."
        raise Refusal(f"This is not an amount of {currency}.", remedy, column=DepositRow.amount)


def take_deposits(intake: Intake[DepositRow]) -> None:
    """Nothing is paid out until the whole file is in, since a later line may take an earlier one back."""
    rows = intake.rows
    named = (
        key for cells in (rows[DepositRow.bank_reference], rows[DepositRow.transaction_id]) for key in cells.values
    )
    repeats = Repeats([key for cell in named for key in cell.split() if is_key(key)])
    is_version_1 = intake.market.is_version_1
    find_earlier = version_1_payments.earlier if is_version_1 else repeats.earlier
    placer = version_1_payments.WholePlacer(intake) if is_version_1 else Placer(intake)
    taken = []
    awaited = AwaitedPayment.objects.filter(entry=intake.submission.approves or 0)
    received_at = awaited.values_list("received_at", flat=True).first() or intake.at  # not when it was approved
    awaited.delete()
    for place, row in enumerate(rows):
        with rows.checking(row):
            require_money(row.amount, row.currency)
            payment = _payment(intake, place, row, received_at)
            if earlier := find_earlier(payment):
                _mark_as_repeat(payment, earlier)
            elif payment.account and not banks.is_house_account(payment.account, payment.currency):
                payment.detail = f"{row.account} is not the clearing house's {row.currency} account."
            else:
                placer.place(payment)
            payment.save()
            _report(intake, payment, row.line)
            taken.append(payment)
    intake.stop_if_faults()
    bank_ledger.post_new_and_changed(intake, placer.changed)
    placer.follow()
    order.clearing_day.after_payments(intake)
    intake.if_proposed.append(partial(_await_approval, taken))


def _payment(intake: Intake, place: int, row: DepositRow, received_at: datetime) -> Payment:
    return Payment(
        entry=intake.number,
        place=place,
        received_at=received_at,
        bank_reference=row.bank_reference,
        direction=row.direction or Direction.CREDIT,
        reference=row.reference,
        currency=row.currency,
        amount=row.amount,
        value_date=row.value_date,
        account=row.account.replace(" ", ""),
        is_account_advised=bool(row.account),
        transaction_id=row.transaction_id,
        advice=row.advice,
        status=PaymentStatus.UNMATCHED,
    )


def _mark_as_repeat(payment: Payment, earlier: Earlier) -> None:
    first = payment.repeats = earlier.payment
    if earlier.is_certain:
        payment.status = PaymentStatus.DUPLICATE
        payment.member = first.member
        payment.detail = f"Entry {first.entry} has it, so it counts once."
    else:
        other = f"{first.bank_reference} of entry {first.entry}, {written(first.amount, first.currency)}"
        payment.detail = f"It may be another advice of {other}. Ask the bank, then match it or mark it a duplicate."


def _report(intake: Intake, payment: Payment, line: int) -> None:
    amount = written(payment.amount, payment.currency)
    if intake.effects:
        fits = payment.status not in (PaymentStatus.UNMATCHED, PaymentStatus.DUPLICATE)
        outcome = f"is member {payment.member}'s" if fits and payment.member else f"is {payment.status}"
        intake.effects.binding.append(f"{payment.bank_reference}: a {payment.direction} of {amount} {outcome}.")
    news = f"{payment.bank_reference}, {amount}: {payment.status}. {payment.detail}".strip()
    if payment.status == PaymentStatus.MATCHED and (not payment.detail or intake.market.is_version_1):
        intake.notes.append(news)
        return
    intake.warn(news, "", line)
    if payment.status == PaymentStatus.DUPLICATE:
        return
    words = {PaymentStatus.PART: "short", PaymentStatus.MATCHED: "for a later value date"}
    subject = f"A payment is {words.get(PaymentStatus(payment.status), payment.status)}"
    notices.alert(intake, "payment", subject, news)
    if payment.member:
        notices.tell(intake, payment.member, "payment", subject, news)


def _await_approval(payments: list[Payment]) -> None:
    columns = ("entry", "received_at", "reference", "currency", "value_date")
    AwaitedPayment.objects.bulk_create(
        AwaitedPayment(amount=each.kept, **{name: getattr(each, name) for name in columns})
        for each in payments
        if each.status == PaymentStatus.REVERSED
        or (each.direction != Direction.DEBIT and each.status != PaymentStatus.DUPLICATE)
    )


def declined(intake: Intake, entry: int, reason: str) -> None:
    AwaitedPayment.objects.filter(entry=entry).delete()
    order.clearing_day.after_payments(intake)


keep_old_names(__name__)
