"""Staff's decisions on bank movements, and on the house's own orders to its banks."""

from enum import StrEnum

from clearing import notices, order
from clearing.intake import Intake
from clearing.reading.records import Field, ReasonedRow
from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from delivery import balances, bank_ledger
from delivery.claims import Payable
from delivery.models import Payment
from delivery.placing import Placer
from delivery.rules.states import OrderStatus, PaymentStatus
from delivery.rules.vocabulary import Direction

AWAITING = (PaymentStatus.UNMATCHED, PaymentStatus.BOUNCED)


class DecisionRow(ReasonedRow):
    bank_reference: Field[str]
    currency: Field[str]
    action: Field[str]
    reference: Field[str]
    entry: Field[int | None]
    place: Field[int | None]


class Decision(StrEnum):
    MATCH = "match"
    RETURN = "return"
    DUPLICATE = "duplicate"  # there is no money behind it
    HOUSE = "house"  # it is the clearing house's own, such as interest or a fee
    UNMATCH = "unmatch"  # it has been counted towards the wrong obligation


class OrderDecisionRow(ReasonedRow):
    reference: Field[str]
    action: Field[str]


class OrderDecision(StrEnum):
    CANCEL = "cancel"
    ISSUE = "issue"


def take_decisions(intake: Intake[DecisionRow]) -> None:
    keys = DecisionRow.bank_reference, DecisionRow.currency, DecisionRow.entry, DecisionRow.place
    for row in intake.rows.distinct(*keys):
        with intake.rows.checking(row):
            bank_ledger.post_new_and_changed(intake, [])
            payment = _find_payment(row)
            placer = Placer(intake, by_staff=True)
            if row.action == Decision.RETURN:
                _give_back(intake, payment, row.reason)
            elif row.action == Decision.UNMATCH:
                _unmatch(intake, payment, row.reason)
            elif row.action == Decision.MATCH and payment.status == PaymentStatus.BOUNCED:
                _pay_again(intake, payment, row.reference)
            elif row.action == Decision.MATCH:
                _match_by_hand(placer, payment, row.reference)
            else:
                _set_aside(payment, row)
            intake.notes.append(f"{payment.bank_reference} is {payment.status}. {payment.detail}".strip())
            bank_ledger.post_new_and_changed(intake, [payment, *placer.changed])
            placer.follow()
    intake.stop_if_faults()
    order.clearing_day.after_payments(intake)


def _find_payment(row: DecisionRow) -> Payment:
    """Of those that share a bank reference, it is the one that waits for such a decision."""
    named = Payment.objects.filter(bank_reference=row.bank_reference, currency=row.currency)
    named = named.filter(
        **{name: cell for name, cell in (("entry", row.entry), ("place", row.place)) if cell is not None}
    )
    found = list(
        named.exclude(status__in=(PaymentStatus.DUPLICATE, PaymentStatus.REVERSED)).order_by("direction", "pk")
    )
    if not found:
        raise Refusal(
            "There is no such payment.", "Copy it from the payments table.", column=DecisionRow.bank_reference
        )
    wanted = (*AWAITING, PaymentStatus.EXCESS) if row.action == Decision.RETURN else AWAITING
    waiting = [each for each in found if (each.counts if row.action == Decision.UNMATCH else each.status in wanted)]
    waiting = [each for each in waiting if each.direction == waiting[0].direction]
    if len(waiting) > 1:
        places = ", ".join(f"entry {each.entry} place {each.place}" for each in waiting[:10])
        raise Refusal(f"Several payments have this bank reference: {places}.", "Give one.", column=DecisionRow.entry)
    return (waiting or found)[0]


def _require_unmatched(payment: Payment) -> None:
    if payment.status != PaymentStatus.UNMATCHED:
        raise Refusal(f"This payment is {payment.status}, not unmatched.", column=DecisionRow.bank_reference)


def _match_by_hand(placer: Placer, payment: Payment, reference: str) -> None:
    """Staff vouch that it is a movement of its own, and that the money is now in the right account."""
    _require_unmatched(payment)
    payment.reference = reference or payment.reference
    payment.repeats = None
    payment.detail = ""
    owed = order.clearing_day.receivable(payment.reference)
    if owed and payment.account not in owed.accounts:
        bank_ledger.move_to_account(placer.moment, payment, owed.account)
    placer.place(payment)
    if payment.status == PaymentStatus.UNMATCHED:
        raise Refusal(payment.detail, "Check the reference.", column=DecisionRow.reference)


def _unmatch(intake: Intake, deposit: Payment, reason: str) -> None:
    """It then names nothing, so nobody whose money it may be defaults before it is matched again."""
    owed = order.clearing_day.receivable(deposit.reference) if deposit.counts else None
    if owed is None or deposit.direction != Direction.CREDIT:
        raise Refusal("This is not a deposit that counts.", column=DecisionRow.bank_reference)
    if deposit.returned or deposit.amount > balances.total(balances.counting_towards([owed.reference])[owed.reference]):
        raise Refusal("Some of this deposit has gone back.", column=DecisionRow.bank_reference)
    if owed.is_spent and deposit.amount > owed.spare:
        remedy = "If its pay-outs have not been sent, cancel them first."
        raise Refusal("This deposit has been put to use.", remedy, column=DecisionRow.bank_reference)
    news = f"{deposit.bank_reference}, {written(deposit.amount, deposit.currency)}, no longer counts"
    notices.tell(intake, deposit.member, "payment", f"{news} towards {owed.reference}", reason)
    deposit.counts = False
    deposit.reference = deposit.member = ""
    deposit.status = PaymentStatus.UNMATCHED
    deposit.detail = f"It was taken off {owed.reference}: {reason}"
    deposit.save()
    owed.follow(intake)


def _pay_again(intake: Intake, bounced: Payment, reference: str) -> None:
    if reference not in ("", bounced.reference):
        problem = f"This is the return of pay-out {bounced.reference}."
        raise Refusal(problem, "Give that reference, or none.", column=DecisionRow.reference)
    _issue_anew(intake, _find_order(bounced.reference))
    bounced.refresh_from_db()


def _set_aside(payment: Payment, row: DecisionRow) -> None:
    _require_unmatched(payment)
    if row.action == Decision.HOUSE:
        payment.repeats = None
    if (deposit := payment.repeats) and payment.direction != Direction.CREDIT:  # it may advise that deposit's return
        deposit.return_advised += min(deposit.return_to_advise, payment.amount)
        deposit.save()
    payment.status = PaymentStatus(row.action)
    payment.detail = row.reason
    payment.save()


def _give_back(intake: Intake, payment: Payment, reason: str) -> None:
    """Of a deposit that counts, only what its obligation does not need can go back."""
    owed = order.clearing_day.receivable(payment.reference) if payment.counts else None
    spare = min(payment.kept, owed.spare) if owed else payment.kept
    is_held = payment.counts or payment.status == PaymentStatus.UNMATCHED
    if spare <= 0 or payment.direction != Direction.CREDIT or not is_held:
        remedy = "Only an excess or an unmatched deposit can go back."
        raise Refusal("None of this payment is spare.", remedy, column=DecisionRow.bank_reference)
    bank_ledger.post_return(intake, payment, spare)
    payment.returned += spare
    payment.status = PaymentStatus.RETURNED
    payment.detail = f"{written(payment.returned, payment.currency)} went back: {reason}"
    payment.save()
    if owed:
        owed.follow(intake)


def take_order_decisions(intake: Intake[OrderDecisionRow]) -> None:
    """Novate cannot tell whether a message has been sent. Whoever cancels an order vouches that it has not."""
    named = (order.clearing_day.payable(name) for name in intake.rows[OrderDecisionRow.reference].values)
    were_owed = {each.order.reference for each in named if each and each.order.owed_again}
    for row in intake.rows.distinct(OrderDecisionRow.reference):
        with intake.rows.checking(row):
            ordered = _find_order(row.reference)
            if row.action == OrderDecision.CANCEL:
                intake.notes.append(_cancel(intake, ordered, row.reason))
            elif ordered.order.owed_again or row.reference not in were_owed:  # or an earlier line issued both
                intake.notes.append(_issue_anew(intake, ordered))


def _find_order(reference: str) -> Payable:
    ordered = order.clearing_day.payable(reference)
    if ordered is None:
        remedy = "Copy its reference from payouts or pay-orders."
        raise Refusal("There is no such pay-out.", remedy, column=OrderDecisionRow.reference)
    return ordered


def _cancel(intake: Intake, ordered: Payable, reason: str) -> str:
    sent = ordered.order
    if sent.status != OrderStatus.ISSUED:
        raise Refusal(f"This pay-out is {sent.status}, so it cannot be cancelled.", column=OrderDecisionRow.reference)
    sent.status, sent.owed_again = OrderStatus.CANCELLED, sent.amount
    sent.save()
    news = f"{sent.reference}, {written(sent.amount, sent.currency)} to {sent.to_account}, is cancelled"
    notices.tell(intake, sent.member, "payout", news, reason)
    ordered.follow(intake)
    return f"{news}."


def _issue_anew(intake: Intake, ordered: Payable) -> str:
    if not ordered.order.owed_again:
        problem = "This pay-out has not come back or been cancelled, or has been replaced already."
        raise Refusal(problem, column=OrderDecisionRow.reference)
    news = ordered.issue_anew(intake)
    for bounced in Payment.objects.filter(reference=ordered.order.reference, status=PaymentStatus.BOUNCED):
        if bounced.account != ordered.order.from_account:  # staff vouch that they have moved it
            bank_ledger.move_to_account(intake, bounced, ordered.order.from_account)
        bounced.status, bounced.detail = PaymentStatus.MATCHED, news
        bounced.save()
    return news
