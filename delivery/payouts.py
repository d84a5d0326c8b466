"""Paying a delivery out: NYBOT 16.04(c)(i) and IFUS 16.04(c)(iii). Both currencies go together, or neither."""

from collections import Counter
from datetime import date

from clearing import breaks, notices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.rules.amounts import written
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series
from delivery import banks
from delivery.models import Delivery, Obligation, Payout, StandingInstruction
from delivery.references import key, reference
from delivery.rules import states
from delivery.rules.deadlines import LONG, SHORT

NO_ACCOUNT = "pool-payout"
NO_BANK = "pool-bank"
SHORTFALL = "pool-shortfall"
BREAK_KINDS.add(
    BreakKind(NO_ACCOUNT, "A pay-out has nowhere to go", "standing-instructions", hold=True),
    BreakKind(NO_BANK, "A pay-out has no delivery bank", "delivery-banks", hold=True),
    BreakKind(SHORTFALL, "A deposit was reversed after a pay-out", "deposits", hold=True),
)


def pay_what_is_ready(
    moment: Moment, pool: Series, deliveries: list[Delivery], obligations: list[Obligation]
) -> list[Delivery]:
    """Returns the deliveries that it paid. Only one that is `ready` is paid, and it is never ready again."""
    today, paid, holds = moment.market.today(pool.exchange, moment.at), [], dict[breaks.Key, str]()
    in_hand: Counter[str] = Counter()
    for obligation in obligations:
        # An excess belongs to its payer, and is not there to be paid to anyone else.
        in_hand[obligation.currency] += min(obligation.paid, obligation.required)
    for currency, amount in Payout.objects.filter(**key(pool)).values_list("currency", "amount"):
        in_hand[currency] -= amount
    for delivery in deliveries:
        if delivery.route != "bank" or delivery.state != states.READY or today < delivery.delivery_day:
            continue
        day = _value_date(moment, delivery, today)
        legs = [_leg(moment, delivery, side, day) for side in (LONG, SHORT)]
        problems = {hold: why for leg in legs for hold, why in _address(pool, leg).items()}
        for leg in legs:
            if leg.amount > in_hand[leg.currency]:
                problems[breaks.Key(pool, "", SHORTFALL)] = (
                    f"The pool holds too little {leg.currency} to pay its other deliveries."
                )
        holds |= problems
        for leg in () if problems else legs:
            leg.save()
            in_hand[leg.currency] -= leg.amount
            body = (
                f"{written(leg.amount, leg.currency)} is being paid to {leg.to_account} at {leg.to_bic}, value {day}."
            )
            notices.tell(moment, leg.member, "payout", f"{pool.label}: delivery {delivery.reference} is paid out", body)
        paid += [] if problems else [delivery]
    for currency in (currency for currency, amount in in_hand.items() if amount < 0):
        holds[breaks.Key(pool, "", SHORTFALL)] = (
            f"{written(-in_hand[currency], currency)} more has been paid out than the pool now holds."
        )
    kinds = (NO_ACCOUNT, NO_BANK, SHORTFALL)
    breaks.keep(moment, pool.exchange, last_trading_day(moment.market, pool), kinds, holds, among={pool})
    if paid:
        body = "Send their pacs.009 messages, from the payouts table, to the delivery banks."
        notices.alert(moment, "payout", f"{pool.label}: {len(paid)} deliveries are ready to pay out", body)
    return paid


def _value_date(moment: Moment, delivery: Delivery, day: date) -> date:
    while not all(
        moment.market.calendars[code].is_open(day) for code in (delivery.base_currency, delivery.quoted_currency)
    ):
        day += date.resolution
    return day


def _leg(moment: Moment, delivery: Delivery, side: str, day: date) -> Payout:
    """The long receives the base currency, and the short the quoted."""
    receives = "base" if side == LONG else "quoted"
    return Payout(
        **key(delivery.pool),
        reference=reference("P", delivery.reference, side),
        delivery=delivery.reference,
        side=side,
        member=getattr(delivery, f"{side}_member"),
        currency=getattr(delivery, f"{receives}_currency"),
        amount=getattr(delivery, f"{receives}_amount"),
        value_date=day,
        issued_at=moment.at,
    )


def _address(pool: Series, leg: Payout) -> dict[breaks.Key, str]:
    """Fills in both accounts, or says why it cannot."""
    if (bank := banks.delivery_bank(leg.currency, leg.value_date)) is None:
        return {breaks.Key(pool, "", NO_BANK): f"No delivery bank is approved for {leg.currency}."}
    if problem := banks.cannot_be_paid(leg.member, leg.currency, leg.value_date):
        return {breaks.Key(pool, leg.member, NO_ACCOUNT): problem}
    to = StandingInstruction.objects.get(member=leg.member, currency=leg.currency)
    leg.from_bic, leg.from_account = bank.bic, bank.account
    leg.to_bic, leg.to_account, leg.to_name = to.bic, to.account, to.account_name
    return {}
