"""Paying a delivery out: NYBOT 16.04(c)(i) and IFUS 16.04(c)(iii). Both currencies go together, or neither."""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from clearing import book, breaks, notices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.rules.amounts import written
from clearing.rules.dates import last_trading_day
from clearing.rules.errors import BrokenInvariant, Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import balances, banks
from delivery.models import Delivery, DeliveryBank, Obligation, Payout
from delivery.references import key, reference
from delivery.rules.states import CALLED_OFF, DeliveryState, OrderStatus
from delivery.rules.vocabulary import Money, Party, Route, Side
from positions.rules.scopes import ReportDay

NO_ACCOUNT = "pool-payout"
NO_BANK = "pool-bank"
UNPLACED = "pool-reversal"
OWED_AGAIN = "pool-owed"
SHORTFALL = "pool-shortfall"
PAYOUT_HOLDS = (NO_ACCOUNT, NO_BANK, UNPLACED, OWED_AGAIN, SHORTFALL)
BREAK_KINDS.add(
    BreakKind(NO_ACCOUNT, "A pay-out has nowhere to go", "standing-instructions", hold=True),
    BreakKind(NO_BANK, "A pay-out has no delivery bank", "delivery-banks", hold=True),
    BreakKind(UNPLACED, "A pay-out waits for a reversal to be placed", "payment-decisions", hold=True),
    BreakKind(OWED_AGAIN, "A pay-out came back or was cancelled", "payout-decisions", hold=True),
    BreakKind(SHORTFALL, "A deposit was taken back after it had been paid out", "deposits"),
)
Reasons = dict[breaks.Key, str]


def ready_at(market: Market, delivery: Delivery) -> datetime:
    """Before the earlier of its two currencies' centres opens on the delivery day."""
    day, pool = delivery.delivery_day, delivery.pool
    instants = [market.start_of(pool.exchange, day)]
    if _follows_centres(market, pool):
        opens = market.edition(pool.exchange, day).delivery.payouts_ready
        zones = map(market.zone, (delivery.base_currency, delivery.quoted_currency))
        instants += [datetime.combine(day, opens, zone).astimezone(UTC) for zone in zones]
    return min(instants)


def _follows_centres(market: Market, pool: Series) -> bool:
    return not ReportDay(market, pool.exchange, last_trading_day(market, pool)).is_version_1


class _Deposits:
    """What is left of each member's own deposit, by the house's account that holds it."""

    def __init__(self, pool: Series, deliveries: list[Delivery], obligations: list[Obligation]) -> None:
        self.obligations = {each.party: each for each in obligations}
        self.left: dict[Party, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        paid = balances.counting_towards(each.reference for each in obligations)
        for obligation in obligations:
            for payment in paid[obligation.reference]:
                self.left[obligation.party][payment.account] += payment.kept
        by_reference = {each.reference: each for each in deliveries}
        for payout in Payout.in_pool(pool).exclude(status=OrderStatus.CANCELLED):
            gone = payout.amount - payout.came_back
            self.take(by_reference[payout.delivery], Side(payout.side), payout.from_account, gone)

    def take(self, delivery: Delivery, side: Side, account: str, amount: Decimal) -> None:
        self.left[delivery.party_on(side.opposite)][account] -= amount

    def bank_holding(self, payer: Party, money: Money, value_date: date) -> DeliveryBank | None:
        """Money whose account was never named is taken to be wherever it is needed."""
        left = self.left[payer]
        for bank in banks.delivery_banks(money.currency, value_date):
            if left[bank.account] + left[""] >= money.amount:
                return bank
        return None


def pay_what_is_ready(
    moment: Moment, pool: Series, deliveries: list[Delivery], obligations: list[Obligation]
) -> list[Delivery]:
    """Returns the deliveries that it paid. Each is paid from its own two deposits, whatever becomes of others."""
    if deliveries and deliveries[0].route != Route.BANK:
        return []
    deposits = _Deposits(pool, deliveries, obligations)
    holds: Reasons = {}
    paid = []
    for delivery in deliveries:
        if delivery.state != DeliveryState.READY or delivery.withheld or moment.at < ready_at(moment.market, delivery):
            continue
        value_date = _value_date(moment, delivery)
        reasons = [_reasons_to_hold(delivery, side, delivery.received_by(side), value_date, deposits) for side in Side]
        if any(reasons):
            holds |= reasons[0] | reasons[1]
            continue
        for side in Side:
            _pay(moment, delivery, side, delivery.received_by(side), value_date, deposits)
        paid.append(delivery)

    holds |= _overdrawn(pool, deposits) | _owed_again(pool, deliveries)
    breaks.keep(moment, pool.exchange, last_trading_day(moment.market, pool), PAYOUT_HOLDS, holds, among={pool})
    if paid:
        _alert(moment, f"{pool.label}: {len(paid)} deliveries are ready to pay out")
    return paid


def replace(moment: Moment, delivery: Delivery, old: Payout) -> Payout:
    """Raises Refusal with whatever would hold it."""
    pool, side = delivery.pool, Side(old.side)
    deposits = _Deposits(pool, list(Delivery.in_pool(pool)), list(Obligation.in_pool(pool)))
    money = Money(old.currency, old.owed_again)
    value_date = _value_date(moment, delivery)
    if reasons := _reasons_to_hold(delivery, side, money, value_date, deposits):
        raise Refusal(" ".join(reasons.values()), "Put that right first.")
    _alert(moment, f"{pool.label}: pay-out {old.reference} is issued anew")
    return _pay(moment, delivery, side, money, value_date, deposits)


def _alert(moment: Moment, subject: str) -> None:
    body = "Send their pacs.009 messages, from the payouts table, to the delivery banks."
    notices.alert(moment, "payout", subject, body)


def _value_date(moment: Moment, delivery: Delivery) -> date:
    """The first day that has not ended in either centre, and on which the banks of both currencies are open."""
    market = moment.market
    currencies = (delivery.base_currency, delivery.quoted_currency)
    clocks = currencies if _follows_centres(market, delivery.pool) else (delivery.exchange,)
    day = max(delivery.delivery_day, *(market.today(name, moment.at) for name in clocks))
    while not all(market.calendars[currency].is_open(day) for currency in currencies):
        day += timedelta(days=1)
    return day


def _reasons_to_hold(delivery: Delivery, side: Side, money: Money, value_date: date, deposits: _Deposits) -> Reasons:
    """A pay-out needs its money, at a bank that is approved, and an account to go to."""
    pool, member = delivery.pool, delivery.member_on(side)
    payer = deposits.obligations[delivery.party_on(side.opposite)]
    reasons = {}
    if banks.delivery_bank(money.currency, value_date) is None:
        reasons[breaks.Key(pool, "", NO_BANK)] = f"No delivery bank is approved for {money.currency}."
    elif deposits.bank_holding(payer.party, money, value_date) is None:
        reasons[breaks.Key(pool, "", NO_BANK)] = f"No approved bank holds {money} of deposit {payer.reference}."
    elif problem := banks.cannot_be_paid(member, money.currency, value_date):
        reasons[breaks.Key(pool, member, NO_ACCOUNT)] = problem
    if not book.current_market().is_version_1 and (doubt := _doubt_about(payer)):
        reasons[breaks.Key(pool, "", UNPLACED)] = doubt
    return reasons


def _doubt_about(payer: Obligation) -> str:
    """Why its deposit may no longer be there. Empty if it is."""
    name, currency = payer.reference, payer.currency
    if gone := balances.unplaced_reversal(name, currency, payer.paid) or balances.unplaced_debit(name, currency):
        return f"{gone.bank_reference} took {written(gone.amount, currency)} back, and is unmatched."
    if awaited := balances.awaited_reversal(name, currency):
        return f"Entry {awaited.entry} takes {written(-awaited.amount, currency)} back, and waits for approval."
    return ""


def _pay(moment: Moment, delivery: Delivery, side: Side, money: Money, value_date: date, deposits: _Deposits) -> Payout:
    """The only place where a pay-out is issued."""
    member = delivery.member_on(side)
    bank = deposits.bank_holding(delivery.party_on(side.opposite), money, value_date)
    instruction = banks.standing_instruction(member, money.currency)
    if bank is None or instruction is None:
        raise BrokenInvariant(f"delivery {delivery.reference} has no account to pay {money.currency} from or to")
    earlier = Payout.objects.filter(delivery=delivery.reference, side=side)
    attempt = earlier.update(owed_again=Decimal(0)) + 1
    payout = Payout.objects.create(
        **key(delivery.pool),
        **banks.payee(instruction),
        reference=reference("P", delivery.reference, side, *([attempt] if attempt > 1 else [])),
        attempt=attempt,
        delivery=delivery.reference,
        side=side,
        member=member,
        currency=money.currency,
        amount=money.amount,
        value_date=value_date,
        issued_at=moment.at,
        from_bic=bank.bic,
        from_account=bank.account,
    )
    deposits.take(delivery, side, bank.account, money.amount)
    subject = f"{delivery.pool.label}: delivery {delivery.reference} is paid out"
    body = f"{money} is being paid to {payout.to_account} at {payout.to_bic}, value {value_date}."
    notices.tell(moment, member, "payout", subject, body)
    if moment.effects:
        moment.effects.further.append(f"Member {member}, {payout.reference}: {body}")
    return payout


def _overdrawn(pool: Series, deposits: _Deposits) -> Reasons:
    """16.05(c): that is its member's debt to the house, and holds up nobody else."""
    found = {}
    for party, by_account in deposits.left.items():
        obligation = deposits.obligations[party]
        paid_out = obligation.paid - sum(by_account.values())
        if paid_out > max(obligation.paid, 0):
            lack = written(paid_out - max(obligation.paid, 0), obligation.currency)
            found[breaks.Key(pool, party.member, SHORTFALL)] = (
                f"{lack} more has been paid out than its deposit now holds."
            )
    return found


def _owed_again(pool: Series, deliveries: list[Delivery]) -> Reasons:
    waiting = [each.reference for each in deliveries if each.state not in CALLED_OFF]
    return {
        breaks.Key(pool, each.member, OWED_AGAIN): f"{each.reference} was {each.status}, and has yet to be issued anew."
        for each in Payout.in_pool(pool)
        .filter(delivery__in=waiting)
        .exclude(owed_again=Decimal(0))
        .order_by("reference")
    }
