"""Posting each bank movement against the account that it touched.

As for a member, positive is what the house owes. So money is negative at its bank, and positive under its purpose.
"""

from decimal import Decimal

from clearing import order, postings
from clearing.book import Moment
from clearing.models.postings import PostingKind
from clearing.postings import Line
from delivery import banks
from delivery.models import Payment
from delivery.rules.states import PaymentStatus

UNMATCHED = "unmatched"
HOUSE = "house"
ADVISES_A_RETURN = "returned"  # which was posted when staff recorded it


def bank_account(account: str) -> str:
    return f"bank {account or '(not named)'}"


def post_new_and_changed(moment: Moment, payments: list[Payment]) -> None:
    """Those of a book from before the ledger go in with the first that comes after it."""
    if moment.market.is_version_1:
        return
    unposted = Payment.objects.filter(posted_to=None).values_list("pk", flat=True)
    for payment in Payment.objects.filter(pk__in={*unposted, *(each.pk for each in payments)}).order_by("pk"):
        _post(moment, payment)


def _post(moment: Moment, payment: Payment) -> None:
    was, now = payment.posted_to, _account_for(payment)
    if now == was or was == ADVISES_A_RETURN:
        return
    in_the_bank = bank_account(payment.account)
    _move(moment, payment, payment.kept, was or in_the_bank, now or in_the_bank)
    Payment.objects.filter(pk=payment.pk).update(posted_to=now)


def _account_for(payment: Payment) -> str:
    """Empty if there is no money behind it, as far as is known."""
    is_ours = not payment.is_account_advised or banks.is_house_account(payment.account, payment.currency)
    if payment.status == PaymentStatus.DUPLICATE or payment.is_in_doubt or not is_ours:
        return ""
    if payment.status == PaymentStatus.HOUSE:
        return HOUSE
    claim = order.clearing_day.receivable(payment.reference) or order.clearing_day.payable(payment.reference)
    return claim.held_for if claim and payment.member else UNMATCHED


def post_return(moment: Moment, payment: Payment, amount: Decimal) -> None:
    """Staff have sent some of it back."""
    if payment.posted_to:
        _move(moment, payment, amount, payment.posted_to, bank_account(payment.account))


def move_to_account(moment: Moment, payment: Payment, account: str) -> None:
    """Staff have moved the money from one of the house's accounts to another, or found where it really is."""
    if payment.posted_to:
        _move(moment, payment, payment.kept, bank_account(account), bank_account(payment.account))
    payment.account = account
    payment.is_account_advised = False


def _move(moment: Moment, payment: Payment, amount: Decimal, source: str, target: str) -> None:
    if source == target or not amount:
        return
    gained = Line(
        for_date=payment.value_date,
        member="",
        origin="",
        currency=payment.currency,
        kind=PostingKind.BANK,
        amount=amount,
        reference=payment.reference,
        detail=f"{payment.direction} {payment.bank_reference}",
        account=target,
    )
    today = moment.market.today(moment.market.exchanges[0], moment.at)
    postings.post(moment, "", today, [gained, gained._replace(amount=-amount, account=source)])
