"""Placing a bank movement against what it names. One that fits nothing stays unmatched, and its detail says why."""

from collections.abc import Callable
from decimal import Decimal

from django.db.models import F, Q

from clearing import order
from clearing.book import Moment
from clearing.rules.amounts import written
from delivery import balances, bank_ledger
from delivery.claims import Payable, Receivable
from delivery.models import Payment
from delivery.models.payments import BankOrder
from delivery.rules.sameness import is_key, is_placeholder
from delivery.rules.states import OrderStatus, PaymentStatus
from delivery.rules.vocabulary import Direction

VOID = (PaymentStatus.DUPLICATE, PaymentStatus.REVERSED)  # there is no money behind these
NO_PAYOUT = "No pay-out has this reference, currency and amount."


class Placer:
    """Places the movements of one file, and then has what they touched brought up to date."""

    def __init__(self, moment: Moment, *, by_staff: bool = False) -> None:
        self.moment = moment
        self.by_staff = by_staff  # who vouch that each is a movement of its own
        self.changed: list[Payment] = []
        self._to_follow: dict[str, Callable[[Moment], None]] = {}

    def place(self, payment: Payment) -> None:
        owed: Receivable | None = order.clearing_day.receivable(payment.reference)
        ordered: Payable | None = order.clearing_day.payable(payment.reference)
        self._fit(payment, owed, ordered)
        payment.save()
        self.changed.append(payment)

    def _fit(self, payment: Payment, owed: Receivable | None, ordered: Payable | None) -> None:
        if payment.direction == Direction.CREDIT and ordered:
            self._bounce(payment, ordered)
        elif payment.direction == Direction.CREDIT:
            self._credit(payment, owed)
        elif ordered and payment.direction == Direction.REVERSAL:
            self._undo_bounce(payment, ordered)
        elif ordered:
            self._confirm(payment, ordered)
        elif self.by_staff or not _advises_a_return(payment):
            self._take_back(payment, owed)

    def follow(self) -> None:
        for follow in self._to_follow.values():
            follow(self.moment)

    def _credit(self, payment: Payment, owed: Receivable | None) -> None:
        """A member's deposit."""
        payment.detail = self._misfit(payment, owed)
        if owed and not payment.detail:
            self._count_towards(owed, payment)
        payment.save()
        for reversal in _reversals_ahead_of(payment):
            self.place(reversal)
        payment.refresh_from_db()

    def _misfit(self, payment: Payment, owed: Receivable | None) -> str:
        if owed is None:
            return "No deposit is owed under this reference."
        if payment.currency != owed.currency:
            return f"{owed.reference} is owed in {owed.currency}."
        if payment.account and payment.account not in owed.accounts:
            return f"It is in {payment.account}, which is not the account for it. Move the money, then match it."
        latest = max(owed.needed_on, self.moment.market.today(owed.currency, self.moment.at))
        if payment.value_date > latest:
            return f"Its value date is after {latest}, so the money would not be there to pay out."
        return ""

    def _count_towards(self, owed: Receivable, payment: Payment) -> None:
        outstanding = Decimal(0)
        if owed.required is not None:
            outstanding = owed.required - _paid_towards(owed) - payment.amount
        self._count(owed, payment)
        remarks = []
        if outstanding > 0:
            payment.status = PaymentStatus.PART
            remarks.append(f"{written(outstanding, payment.currency)} is still owed.")
        elif outstanding < 0:
            payment.status = PaymentStatus.EXCESS
            remarks.append(f"{written(min(-outstanding, payment.amount), payment.currency)} is to be returned.")
        else:
            payment.status = PaymentStatus.MATCHED
        if payment.value_date > owed.value_date:
            remarks.append(f"It was owed for value {owed.value_date}.")
        payment.detail = " ".join(remarks)

    def _count(self, owed: Receivable, payment: Payment) -> None:
        payment.reference = owed.reference
        payment.member = owed.member
        self._assume_account(payment, owed.account)
        payment.counts = True
        self._to_follow[owed.reference] = owed.follow

    def _assume_account(self, payment: Payment, account: str) -> None:
        """An advice that names no account is taken to be of the one that the money should have used."""
        if not payment.account and not self.moment.market.is_version_1:  # which kept no accounts
            bank_ledger.move_to_account(self.moment, payment, account)

    def _take_back(self, payment: Payment, owed: Receivable | None) -> None:
        """Money has left under a deposit's reference, or a deposit's bank reference. It may be all of it, or a part."""
        is_reversal = payment.direction == Direction.REVERSAL
        deposits = _deposits_named_by(payment) if is_reversal or owed else []
        whole = next((each for each in deposits if each.kept == payment.amount), None)
        if whole:
            self._undo(payment, whole)
            return
        source = next((each for each in deposits if each.counts), None)
        owed = owed or (order.clearing_day.receivable(source.reference) if source else None)
        if owed is None or owed.currency != payment.currency:
            payment.detail = "It reverses no deposit on record." if is_reversal else NO_PAYOUT
            return
        if owed.required is not None and payment.amount > _paid_towards(owed):
            payment.detail = f"It is more than has been paid under {owed.reference}."
            return
        self._assume_account(payment, source.account if source else "")
        self._count(owed, payment)
        payment.status = PaymentStatus.REVERSED
        payment.detail = f"It is taken off what has been paid under {owed.reference}."

    def _undo(self, reversal: Payment, deposit: Payment) -> None:
        if deposit.counts and (owed := order.clearing_day.receivable(deposit.reference)):
            self._to_follow[owed.reference] = owed.follow
        deposit.counts = False
        deposit.status = PaymentStatus.REVERSED
        deposit.detail = f"The bank reversed it in entry {reversal.entry}."
        deposit.save()
        reversal.status = PaymentStatus.REVERSED
        reversal.reference = reversal.reference or deposit.reference
        reversal.member = deposit.member
        self._assume_account(reversal, deposit.account)
        reversal.detail = f"It undoes {deposit.bank_reference}."

    def _confirm(self, payment: Payment, ordered: Payable) -> None:
        """The bank's word that it has made a pay-out."""
        sent = ordered.order
        if (sent.currency, sent.amount) != (payment.currency, payment.amount):
            payment.detail = NO_PAYOUT
        elif sent.confirmed_at:
            payment.detail = f"{sent.reference} had already been paid: the bank may have paid it twice."
        elif sent.status == OrderStatus.CANCELLED and not sent.owed_again:
            payment.detail = f"{sent.reference} was cancelled and replaced, yet the bank has paid it. Recall the money."
        elif ordered.is_called_off:
            payment.detail = f"{sent.reference} was called off, yet the bank has paid it. Recall the money."
        else:
            sent.confirmed_at = self.moment.at
            if sent.status != OrderStatus.RETURNED:  # the news of its return may have come first
                sent.status, sent.owed_again = OrderStatus.CONFIRMED, Decimal(0)
            self._settle(payment, ordered, PaymentStatus.MATCHED)

    def _bounce(self, payment: Payment, ordered: Payable) -> None:
        """A pay-out has come back, perhaps in parts, or less the banks' fees."""
        sent = ordered.order
        came_back = sent.came_back + payment.amount
        is_open = sent.stands or (sent.status == OrderStatus.RETURNED and sent.owed_again)
        if sent.currency != payment.currency or came_back > sent.amount or not is_open:
            payment.detail = f"{sent.reference} is a pay-out, and this cannot be its return."
            return
        if not self.by_staff and _was_paid_twice(sent):
            payment.detail = (
                f"{sent.reference} may have been paid twice. If this gives the second back, mark both as the house's."
            )
            return
        sent.status = OrderStatus.RETURNED
        sent.came_back = sent.owed_again = came_back
        less = f", less {written(sent.amount - came_back, sent.currency)}" if came_back < sent.amount else ""
        payment.detail = f"Pay-out {sent.reference} has come back{less}. Check the account; a match issues it anew."
        if payment.account not in ("", sent.from_account):
            payment.detail += f" It is in {payment.account}: first move the money to {sent.from_account}."
        self._settle(payment, ordered, PaymentStatus.BOUNCED)

    def _undo_bounce(self, reversal: Payment, ordered: Payable) -> None:
        """The bank has taken a pay-out's return back, so the member has that money after all."""
        sent = ordered.order
        bounce = Payment.objects.filter(
            reference=sent.reference, status=PaymentStatus.BOUNCED, currency=reversal.currency, amount=reversal.amount
        ).last()
        if bounce and sent.owed_again:
            self._undo(reversal, bounce)
            sent.came_back = sent.owed_again = sent.came_back - bounce.amount
            if not sent.came_back:
                sent.status = OrderStatus.CONFIRMED if sent.confirmed_at else OrderStatus.ISSUED
            self._settle(reversal, ordered, PaymentStatus.REVERSED)
        elif self.by_staff and sent.status != OrderStatus.RETURNED:
            self._confirm(reversal, ordered)
        else:
            reversal.detail = (
                f"No return of {sent.reference} is waiting. If it was issued anew, cancel that and match this to it."
            )

    def _settle(self, payment: Payment, ordered: Payable, status: PaymentStatus) -> None:
        ordered.order.save()
        payment.status = status
        payment.member = ordered.order.member
        self._assume_account(payment, ordered.order.from_account)
        self._to_follow[ordered.order.reference] = ordered.follow


def _was_paid_twice(sent: BankOrder) -> bool:
    debits = Payment.objects.filter(reference=sent.reference, direction=Direction.DEBIT, amount=sent.amount)
    return debits.filter(currency=sent.currency, status=PaymentStatus.UNMATCHED, repeats=None).exists()


def _paid_towards(owed: Receivable) -> Decimal:
    return balances.total(balances.counting_towards([owed.reference])[owed.reference])


def _deposits_named_by(reversal: Payment) -> list[Payment]:
    """Those with the same bank reference, and then those for the same obligation. The latest come first."""
    credits = Payment.objects.filter(direction=Direction.CREDIT, currency=reversal.currency)
    standing = credits.exclude(status__in=(*VOID, PaymentStatus.BOUNCED)).order_by("-entry", "-place")
    found = [each for each in standing.filter(_sharing_a_key(reversal)) if _may_undo(reversal, each)]
    if reversal.reference:
        found += standing.filter(reference=reversal.reference)
    return [each for each in found if not each.is_in_doubt]


def _sharing_a_key(payment: Payment) -> Q:
    """A counter serves only where nothing else was said, and a placeholder never does."""
    shared = Q(pk=None)
    if not is_placeholder(payment.bank_reference) and (is_key(payment.bank_reference) or not payment.advice):
        shared |= Q(bank_reference=payment.bank_reference)
    for key in payment.transaction_id.split():
        shared |= Q(transaction_id__contains=key)
    return shared


def _may_undo(reversal: Payment, deposit: Payment) -> bool:
    return not (reversal.reference and deposit.counts) or reversal.reference == deposit.reference


def _reversals_ahead_of(deposit: Payment) -> list[Payment]:
    """A reversal may be advised before its deposit is, or before that has been matched."""
    its_own = _sharing_a_key(deposit) & Q(direction=Direction.REVERSAL)
    if deposit.counts:
        its_own |= Q(reference=deposit.reference) & ~Q(direction=Direction.CREDIT)
    waiting = Payment.objects.filter(its_own, status=PaymentStatus.UNMATCHED, currency=deposit.currency)
    return [each for each in waiting.order_by("entry", "place") if not each.is_in_doubt]


def _advises_a_return(payment: Payment) -> bool:
    """Staff have recorded that money went back to its payer, and this is, or may be, the bank's word of the same."""
    sent_back = _returns_not_yet_advised(payment)
    advised = [each for each in sent_back if each.return_to_advise == payment.amount][:1]
    if payment.reference and sum(each.return_to_advise for each in sent_back) == payment.amount:
        advised = advised or sent_back
    if not advised:
        if not (sent_back and payment.reference and payment.direction == Direction.DEBIT):
            return False
        payment.repeats = sent_back[0]
        payment.detail = "It may be a return that staff have recorded. If so it is a duplicate; if not, match it."
        return True
    first = advised[0]
    if payment.direction == Direction.REVERSAL and payment.bank_reference == first.bank_reference:
        payment.repeats = first
        payment.detail = "This money has gone back already. Match it if the bank has taken it a second time."
        return True
    for deposit in advised:
        deposit.return_advised = deposit.returned
        deposit.save()
    payment.status = PaymentStatus.RETURNED
    payment.member = first.member
    payment.detail = f"It is the return of {', '.join(each.bank_reference for each in advised)}."
    payment.posted_to = bank_ledger.ADVISES_A_RETURN
    return True


def _returns_not_yet_advised(payment: Payment) -> list[Payment]:
    """A movement that has one deposit's key is no word of what became of another."""
    credits = Payment.objects.filter(direction=Direction.CREDIT, currency=payment.currency).exclude(status__in=VOID)
    if (its_own := credits.filter(_sharing_a_key(payment))).exists():
        credits = its_own
    sent_back = credits.exclude(returned=F("return_advised")).order_by("entry", "place")
    return [each for each in sent_back if payment.reference in ("", each.reference)]
