"""How version 1 took bank movements, so that its archives replay to the same payments."""

from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from delivery.claims import Payable, Receivable
from delivery.models import Payment
from delivery.placing import NO_PAYOUT, VOID, Placer
from delivery.repeats import Earlier
from delivery.rules.vocabulary import Direction


def earlier(payment: Payment) -> Earlier | None:
    """The bank's reference alone decided."""
    same = Payment.objects.filter(
        bank_reference=payment.bank_reference, currency=payment.currency, direction=payment.direction
    )
    first = same.order_by("entry", "place").first()
    if first and first.amount != payment.amount:
        problem = f"Entry {first.entry} gave this bank reference for {written(first.amount, first.currency)}."
        raise Refusal(problem, "Reverse that one, and give this a reference of its own.", column="bank_reference")
    return Earlier(first, is_certain=True) if first else None


class WholePlacer(Placer):
    """Only a whole deposit could be reversed, and nothing came back."""

    def _fit(self, payment: Payment, owed: Receivable | None, ordered: Payable | None) -> None:
        if payment.direction == Direction.CREDIT:
            payment.detail = self._misfit(payment, owed)
            if owed and not payment.detail:
                self._count_towards(owed, payment)
        elif payment.direction == Direction.REVERSAL:
            self._reverse(payment)
        elif ordered:
            self._confirm(payment, ordered)
        else:
            payment.detail = NO_PAYOUT

    def _reverse(self, reversal: Payment) -> None:
        deposits = Payment.objects.filter(
            direction=Direction.CREDIT, currency=reversal.currency, amount=reversal.amount
        )
        latest_first = deposits.exclude(status__in=VOID).order_by("-entry", "-place")
        deposit = latest_first.filter(bank_reference=reversal.bank_reference).first()
        if deposit is None and reversal.reference:
            deposit = latest_first.filter(reference=reversal.reference).first()
        if deposit is None:
            reversal.detail = "It reverses no deposit on record."
            return
        named = reversal.reference
        self._undo(reversal, deposit)
        reversal.reference = named
