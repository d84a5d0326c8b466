"""Paying a delivery out: NYBOT 16.04(c)(i) and IFUS 16.04(c)(iii). Both currencies go together, or neither."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal

from clearing import breaks, notices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.rules.amounts import written
from clearing.rules.dates import last_trading_day
from clearing.rules.errors import BrokenInvariant
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import banks
from delivery.models import Delivery, Obligation, Payout, StandingInstruction
from delivery.references import key, reference
from delivery.rules.states import DeliveryState
from delivery.rules.vocabulary import Route, Side

NO_ACCOUNT = "pool-payout"
NO_BANK = "pool-bank"
SHORTFALL = "pool-shortfall"
PAYOUT_HOLDS = (NO_ACCOUNT, NO_BANK, SHORTFALL)
BREAK_KINDS.add(
    BreakKind(NO_ACCOUNT, "A pay-out has nowhere to go", "standing-instructions", hold=True),
    BreakKind(NO_BANK, "A pay-out has no delivery bank", "delivery-banks", hold=True),
    BreakKind(SHORTFALL, "A deposit was reversed after a pay-out", "deposits", hold=True),
)


def pay_what_is_ready(
    moment: Moment, pool: Series, deliveries: list[Delivery], obligations: list[Obligation]
) -> list[Delivery]:
    """Returns the deliveries that it paid. Only one that is `ready` is paid, and it is never ready again."""
    today = moment.market.today(pool.exchange, moment.at)
    in_hand = _money_in_hand(pool, obligations)
    holds: dict[breaks.Key, str] = {}
    paid = []
    for delivery in deliveries:
        if not _is_payable(delivery, today):
            continue
        value_date = _value_date(moment.market, delivery, today)
        reasons = _reasons_to_hold(delivery, value_date, in_hand)
        if reasons:
            holds |= reasons
            continue
        for side in Side:
            payout = _pay(moment, delivery, side, value_date)
            in_hand[payout.currency] -= payout.amount
        paid.append(delivery)

    holds |= _overdrawn(pool, in_hand)
    breaks.keep(moment, pool.exchange, last_trading_day(moment.market, pool), PAYOUT_HOLDS, holds, among={pool})
    if paid:
        body = "Send their pacs.009 messages, from the payouts table, to the delivery banks."
        notices.alert(moment, "payout", f"{pool.label}: {len(paid)} deliveries are ready to pay out", body)
    return paid


def _money_in_hand(pool: Series, obligations: list[Obligation]) -> dict[str, Decimal]:
    """By currency: what members have paid in for the pool, less what has been paid out."""
    in_hand: dict[str, Decimal] = defaultdict(Decimal)
    for obligation in obligations:
        # An excess belongs to its payer, and is not there to be paid to anyone else.
        in_hand[obligation.currency] += min(obligation.paid, obligation.required)
    for payout in Payout.in_pool(pool):
        in_hand[payout.currency] -= payout.amount
    return in_hand


def _is_payable(delivery: Delivery, today: date) -> bool:
    return delivery.route == Route.BANK and delivery.state == DeliveryState.READY and today >= delivery.delivery_day


def _value_date(market: Market, delivery: Delivery, today: date) -> date:
    """The first day, from today on, when the banks of both currencies are open."""
    base = market.calendars[delivery.base_currency]
    quoted = market.calendars[delivery.quoted_currency]
    day = today
    while not (base.is_open(day) and quoted.is_open(day)):
        day += timedelta(days=1)
    return day


def _reasons_to_hold(delivery: Delivery, value_date: date, in_hand: Mapping[str, Decimal]) -> dict[breaks.Key, str]:
    """Each side needs a bank to pay from, an account to pay to, and the money."""
    pool = delivery.pool
    reasons = {}
    for side in Side:
        member = delivery.member_on(side)
        currency, amount = delivery.received_by(side)
        if banks.delivery_bank(currency, value_date) is None:
            reasons[breaks.Key(pool, "", NO_BANK)] = f"No delivery bank is approved for {currency}."
        elif problem := banks.cannot_be_paid(member, currency, value_date):
            reasons[breaks.Key(pool, member, NO_ACCOUNT)] = problem
        if amount > in_hand[currency]:
            too_little = f"The pool holds too little {currency} to pay its other deliveries."
            reasons[breaks.Key(pool, "", SHORTFALL)] = too_little
    return reasons


def _pay(moment: Moment, delivery: Delivery, side: Side, value_date: date) -> Payout:
    """The only place where a pay-out is issued."""
    member = delivery.member_on(side)
    money = delivery.received_by(side)
    bank = banks.delivery_bank(money.currency, value_date)
    if bank is None:
        raise BrokenInvariant(f"delivery {delivery.reference} has no bank to pay {money.currency} from")
    instruction = StandingInstruction.objects.get(member=member, currency=money.currency, origin="")
    payout = Payout.objects.create(
        **key(delivery.pool),
        reference=reference("P", delivery.reference, side),
        delivery=delivery.reference,
        side=side,
        member=member,
        currency=money.currency,
        amount=money.amount,
        value_date=value_date,
        issued_at=moment.at,
        from_bic=bank.bic,
        from_account=bank.account,
        to_bic=instruction.bic,
        to_account=instruction.account,
        to_name=instruction.account_name,
    )
    subject = f"{delivery.pool.label}: delivery {delivery.reference} is paid out"
    body = f"{money} is being paid to {payout.to_account} at {payout.to_bic}, value {value_date}."
    notices.tell(moment, member, "payout", subject, body)
    if moment.effects:
        moment.effects.further.append(f"Member {member}: {body}")
    return payout


def _overdrawn(pool: Series, in_hand: Mapping[str, Decimal]) -> dict[breaks.Key, str]:
    """A bank can reverse a deposit that has already been paid out."""
    holds = {}
    for currency, amount in in_hand.items():
        if amount < 0:
            detail = f"{written(-amount, currency)} more has been paid out than the pool now holds."
            holds[breaks.Key(pool, "", SHORTFALL)] = detail
    return holds
