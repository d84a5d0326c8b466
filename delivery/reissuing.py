"""What follows when a pay-out is confirmed, comes back or is cancelled."""

from clearing.book import Moment
from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from delivery import following, payouts
from delivery.models import Delivery, Payout
from delivery.rules.states import DeliveryState, OrderStatus


def follow_payouts(payout: Payout, moment: Moment) -> None:
    delivery = Delivery.objects.get(reference=payout.delivery)
    every = list(Payout.objects.filter(delivery=delivery.reference).order_by("attempt"))
    latest = {each.side: each for each in every}.values()
    was_in_hand = delivery.state in (DeliveryState.PAID_OUT, DeliveryState.COMPLETE)
    if all(each.status == OrderStatus.CONFIRMED for each in latest):
        state = DeliveryState.COMPLETE
    else:
        state = DeliveryState.PAID_OUT if all(each.stands for each in latest) else DeliveryState.OWED
    if delivery.withheld and delivery.state != DeliveryState.READY:  # the bank has paid what staff had cancelled
        following.change_state(moment, delivery, DeliveryState.OWED)
    following.change_state(moment, delivery, state)
    # If every order was cancelled, no money has moved, and the delivery is again as its deposits make it.
    delivery.withheld = all(each.status == OrderStatus.CANCELLED for each in every)
    if delivery.withheld:
        following.change_state(moment, delivery, DeliveryState.READY)
    delivery.save()
    if state == DeliveryState.OWED or not was_in_hand:
        following.follow(moment, delivery.pool)


def issue_anew(payout: Payout, moment: Moment) -> str:
    """Under a new reference, so that no bank takes it for a copy, and to the member's account as it now stands."""
    delivery = Delivery.objects.get(reference=payout.delivery)
    if delivery.withheld:
        delivery.withheld = False
        delivery.save()
        following.follow(moment, delivery.pool)
        delivery.refresh_from_db()
        if delivery.state != DeliveryState.PAID_OUT:
            raise Refusal(f"Delivery {delivery.reference} is {delivery.state}, and cannot be paid out now.")
        return f"Both pay-outs of {delivery.reference} are issued anew."
    new = payouts.replace(moment, delivery, payout)
    follow_payouts(new, moment)
    return (
        f"{written(new.amount, new.currency)} is issued anew to {new.to_account} at {new.to_bic}, as {new.reference}."
    )
