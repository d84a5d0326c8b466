"""Movements on the clearing house's accounts, matched by reference, currency and amount."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from clearing import notices, order
from clearing.intake import Intake
from clearing.reading.records import Field, FileRow, ReasonedRow
from clearing.rules.amounts import minor_unit, written
from clearing.rules.errors import Refusal
from delivery import banks
from delivery.claims import Receivable
from delivery.models import Payment
from delivery.rules.states import PaymentStatus
from delivery.rules.vocabulary import Direction
from novate_compat import keep_old_names

VOID = (PaymentStatus.DUPLICATE, PaymentStatus.REVERSED)  # there is no money behind these


class DepositRow(FileRow):
    bank_reference: Field[str]
    reference: Field[str]
    currency: Field[str]
    amount: Field[Decimal]
    value_date: Field[date]
    direction: Field[str]
    account: Field[str]


class DecisionRow(ReasonedRow):
    bank_reference: Field[str]
    currency: Field[str]
    action: Field[str]
    reference: Field[str]


class Decision(StrEnum):
    MATCH = "match"
    RETURN = "return"


def require_money(amount: Decimal, currency: str) -> None:
    if not amount or amount % minor_unit(currency):
        remedy = "Give more than zero, in whole minor units."
        raise Refusal(f"This is not an amount of {currency}.", remedy, column=DepositRow.amount)


def take_deposits(intake: Intake[DepositRow]) -> None:
    for place, row in enumerate(intake.rows):
        with intake.rows.checking(row):
            require_money(row.amount, row.currency)
            payment = Payment(
                entry=intake.number,
                place=place,
                received_at=intake.at,
                bank_reference=row.bank_reference,
                direction=row.direction or Direction.CREDIT,
                reference=row.reference,
                currency=row.currency,
                amount=row.amount,
                value_date=row.value_date,
                status=PaymentStatus.UNMATCHED,
            )
            first = _first_advice_of(payment)
            if first:
                _mark_duplicate(payment, first)
            elif row.account and not banks.is_house_account(row.account, row.currency):
                payment.detail = f"{row.account} is not the clearing house's {row.currency} account."
            else:
                _match(intake, payment)
            payment.save()
            _report(intake, payment, row.line)
            if intake.effects:
                intake.effects.binding.append(_in_figures(payment))


def _first_advice_of(payment: Payment) -> Payment | None:
    """A bank may advise the same movement twice."""
    same = Payment.objects.filter(
        bank_reference=payment.bank_reference, currency=payment.currency, direction=payment.direction
    )
    return same.order_by("entry", "place").first()


def _mark_duplicate(payment: Payment, first: Payment) -> None:
    if first.amount != payment.amount:
        problem = f"Entry {first.entry} gave this bank reference for {written(first.amount, first.currency)}."
        remedy = "Reverse that one, and give this a reference of its own."
        raise Refusal(problem, remedy, column=DepositRow.bank_reference)
    payment.status = PaymentStatus.DUPLICATE
    payment.member = first.member
    payment.detail = f"Entry {first.entry} has it, so it counts once."


def _in_figures(payment: Payment) -> str:
    fits = payment.status not in (PaymentStatus.UNMATCHED, PaymentStatus.DUPLICATE)
    outcome = f"is member {payment.member}'s" if fits else f"is {payment.status}"
    return f"{payment.bank_reference}: a {payment.direction} of {written(payment.amount, payment.currency)} {outcome}."


def _report(intake: Intake, payment: Payment, line: int) -> None:
    amount = written(payment.amount, payment.currency)
    news = f"{payment.bank_reference}, {amount}: {payment.status}. {payment.detail}".strip()
    if payment.status == PaymentStatus.MATCHED:
        intake.notes.append(news)
        return
    intake.warn(news, "", line)
    if payment.status == PaymentStatus.DUPLICATE:
        return
    standing = "short" if payment.status == PaymentStatus.PART else payment.status
    notices.alert(intake, "payment", f"A payment is {standing}", news)
    if payment.member:
        notices.tell(intake, payment.member, "payment", f"A payment is {standing}", news)


def _match(intake: Intake, payment: Payment) -> None:
    """Applies an unmatched payment to what it names. If it does not fit, it stays unmatched and its detail says why."""
    if payment.direction == Direction.CREDIT:
        _credit(intake, payment)
    elif payment.direction == Direction.DEBIT:
        _debit(intake, payment)
    else:
        _reverse(intake, payment)


def _credit(intake: Intake, payment: Payment) -> None:
    """A member's deposit."""
    owed = order.clearing_day.receivable(payment.reference)
    if owed is None:
        payment.detail = "No deposit is owed under this reference."
        return
    if payment.currency != owed.currency:
        payment.detail = f"{owed.reference} is owed in {owed.currency}."
        return
    latest = max(owed.needed_on, intake.market.today(owed.currency, intake.at))
    if payment.value_date > latest:
        payment.detail = f"Its value date is after {latest}, so the money would not be there to pay out."
        return
    _count_towards(owed, payment)
    owed.follow(intake)


def _count_towards(owed: Receivable, payment: Payment) -> None:
    payment.member = owed.member
    payment.counts = True
    remarks = []
    outstanding = Decimal(0) if owed.outstanding is None else owed.outstanding - payment.amount
    if outstanding > 0:
        payment.status = PaymentStatus.PART
        remarks.append(f"{written(outstanding, payment.currency)} is still owed.")
    elif outstanding < 0:
        payment.status = PaymentStatus.EXCESS
        spare = min(-outstanding, payment.amount)
        remarks.append(f"{written(spare, payment.currency)} is to be returned.")
    else:
        payment.status = PaymentStatus.MATCHED
    if payment.value_date > owed.value_date:
        remarks.append(f"It was owed for value {owed.value_date}.")
    payment.detail = " ".join(remarks)
    payment.save()


def _debit(intake: Intake, payment: Payment) -> None:
    """The bank's word that it has made a pay-out."""
    ordered = order.clearing_day.payable(payment.reference)
    if ordered is None or (ordered.currency, ordered.amount) != (payment.currency, payment.amount):
        payment.detail = "No pay-out has this reference, currency and amount."
        return
    if ordered.is_confirmed:
        payment.detail = f"{ordered.reference} had already been paid: the bank may have paid it twice."
        return
    payment.status = PaymentStatus.MATCHED
    payment.member = ordered.member
    ordered.confirm(intake)


def _reverse(intake: Intake, reversal: Payment) -> None:
    """The bank has taken a deposit back."""
    deposit = _deposit_undone_by(reversal)
    if deposit is None:
        reversal.detail = "It reverses no deposit on record."
        return
    had_counted = deposit.counts
    deposit.counts = False
    deposit.status = PaymentStatus.REVERSED
    deposit.detail = f"The bank reversed it in entry {intake.number}."
    deposit.save()
    reversal.status = PaymentStatus.REVERSED
    reversal.member = deposit.member
    reversal.detail = f"It undoes {deposit.bank_reference}."
    if had_counted and (owed := order.clearing_day.receivable(deposit.reference)):
        owed.follow(intake)


def _deposit_undone_by(reversal: Payment) -> Payment | None:
    """The latest of the same amount with the same bank reference, or failing that for the same obligation."""
    deposits = Payment.objects.filter(direction=Direction.CREDIT, currency=reversal.currency).exclude(status__in=VOID)
    latest_first = deposits.order_by("-entry", "-place")
    candidates = list(latest_first.filter(bank_reference=reversal.bank_reference))
    if reversal.reference:
        candidates += latest_first.filter(reference=reversal.reference)
    return next((deposit for deposit in candidates if deposit.amount == reversal.amount), None)


def take_decisions(intake: Intake[DecisionRow]) -> None:
    """Staff match a payment that came without its reference, or record that money went back to its payer."""
    for row in intake.rows.distinct(DecisionRow.bank_reference, DecisionRow.currency):
        with intake.rows.checking(row):
            payment = _find_payment(row)
            if row.action == Decision.MATCH:
                _match_by_hand(intake, payment, row.reference)
            else:
                _give_back(intake, payment, row.reason)
            payment.save()
            intake.notes.append(f"{payment.bank_reference} is {payment.status}. {payment.detail}".strip())


def _find_payment(row: DecisionRow) -> Payment:
    """If a credit and a debit share the bank reference, it is the credit."""
    named = Payment.objects.filter(bank_reference=row.bank_reference, currency=row.currency)
    payment = named.exclude(status__in=VOID).exclude(direction=Direction.REVERSAL).order_by("direction").first()
    if payment is None:
        remedy = "Copy it from the payments table."
        raise Refusal("There is no such payment.", remedy, column=DecisionRow.bank_reference)
    return payment


def _match_by_hand(intake: Intake, payment: Payment, reference: str) -> None:
    if payment.status != PaymentStatus.UNMATCHED:
        raise Refusal(f"This payment is {payment.status}, not unmatched.", column=DecisionRow.bank_reference)
    payment.reference = reference
    payment.detail = ""
    _match(intake, payment)
    if payment.status == PaymentStatus.UNMATCHED:
        raise Refusal(payment.detail, "Check the reference.", column=DecisionRow.reference)


def _give_back(intake: Intake, payment: Payment, reason: str) -> None:
    """Of a deposit that counts, only what its obligation does not need can go back."""
    owed = order.clearing_day.receivable(payment.reference) if payment.counts else None
    spare = min(payment.kept, owed.spare) if owed else payment.kept
    if spare <= 0 or payment.direction != Direction.CREDIT:
        remedy = "Only an excess or an unmatched deposit can go back."
        raise Refusal("None of this payment is spare.", remedy, column=DecisionRow.bank_reference)
    payment.returned += spare
    payment.status = PaymentStatus.RETURNED
    payment.detail = f"{written(payment.returned, payment.currency)} went back: {reason}"
    payment.save()
    if owed:
        owed.follow(intake)


keep_old_names(__name__)
