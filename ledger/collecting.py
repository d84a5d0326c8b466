"""Following pay/collects through the settlement bank: what members owe the house."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache, partial

from clearing import book, breaks, notices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.models import Breach
from clearing.models.reference import SUSPENSE
from clearing.reading.records import Field, ReasonedRow
from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from delivery import balances, banks
from delivery.claims import Receivable
from delivery.models import Alarm
from delivery.references import reference
from ledger import paying
from ledger.models import Fund, PayCollect, Progress
from ledger.rules.deadlines import Due, as_the_calendar_stands
from ledger.rules.states import UNPAID, PayCollectState

UNDECIDED = "It is past its deadline, but money that is not yet placed may be for it."
RECENT = timedelta(days=14)  # longer than any run of bank holidays


class ClosureRow(ReasonedRow):
    reference: Field[str]


def start(issued: Iterable[PayCollect]) -> dict[str, Progress]:
    """Begins to follow those whose currency has a settlement bank. Gives them by reference."""
    fund_for = cache(_fund_for)
    followed = []
    for each in issued:
        if fund := fund_for(each.exchange, each.currency, each.value_date):
            progress = Progress(pay_collect=each, fund=fund, state=PayCollectState.DUE, required=abs(each.amount))
            if each.amount < 0:
                progress.bic, progress.account = fund.bic, fund.account
            followed.append(progress)
    Progress.objects.bulk_create(followed)
    alarms = {(each.pay_collect.exchange, each.pay_collect.due_at) for each in followed}
    Alarm.objects.bulk_create([Alarm(exchange=code, at=at, series="") for code, at in alarms], ignore_conflicts=True)
    return {each.pk: each for each in followed}


def follow_change_of_banks(moment: Moment) -> None:
    """What is open moves from an account that is no longer approved, unless money has been paid in for it there."""
    fund_for = cache(_fund_for)
    for progress in Progress.objects.filter(state__in=UNPAID).select_related("pay_collect", "fund").order_by("pk"):
        each, old = progress.pay_collect, progress.fund
        day = max(each.value_date, moment.market.today(each.currency, moment.at))
        if banks.is_settlement_account(old.bic, old.account, old.currency, day):
            continue
        new = fund_for(each.exchange, each.currency, day)
        if new is None or balances.counting_towards([progress.pk])[progress.pk]:
            continue
        progress.fund = new
        if each.amount < 0:
            progress.bic, progress.account = new.bic, new.account
            subject = f"{each.reference} is to be paid to {new.account} at {new.bic}"
            notices.tell(moment, each.member, "pay-collect", subject, f"{old.account} is no longer in use.")
        elif old.balance > 0:
            subject = f"{each.exchange}: {each.reference} is now paid from {new.account}"
            body = f"Move {old.account}'s money there. Enter the debit under {old.pk}, and the credit under {new.pk}."
            notices.alert(moment, "pay-collect", subject, body)
        progress.save()


def _due(market: Market, each: PayCollect) -> Due:
    return as_the_calendar_stands(market, each.currency, Due(each.value_date, each.due_at))


def _fund_for(exchange: str, currency: str, value_date: date) -> Fund | None:
    bank = banks.settlement_bank(currency, value_date)
    if bank is None:
        return None
    facts = {"exchange": exchange, "currency": currency, "bic": bank.bic, "account": bank.account}
    fund, _ = Fund.objects.get_or_create(reference=reference("F", *facts.values()), defaults=facts)
    return fund


def receivable(name: str) -> Receivable | None:
    if fund := Fund.objects.filter(pk=name).first():
        return Receivable(
            reference=name,
            member=SUSPENSE,
            currency=fund.currency,
            held_for=fund.label,
            account=fund.account,
            accounts=[fund.account],
            value_date=date.max,
            needed_on=date.min,
            required=None,
            spare=fund.balance - paying.waiting_for(fund),
            follow=partial(_count_funding, name),
        )
    progress = Progress.objects.filter(pk=name).select_related("pay_collect").first()
    if progress is None or progress.pay_collect.amount > 0:
        return None
    collect = progress.pay_collect
    value_date = _due(book.current_market(), collect).value_date
    return Receivable(
        reference=name,
        member=collect.member,
        currency=collect.currency,
        held_for=progress.fund.label,
        account=progress.fund.account,
        accounts=[progress.fund.account],
        value_date=value_date,
        needed_on=value_date,
        required=progress.required,
        spare=progress.paid - progress.required,
        follow=partial(_count_payments, name),
    )


def _count_funding(name: str, moment: Moment) -> None:
    fund = Fund.objects.get(pk=name)
    paid_in = balances.total(balances.counting_towards([name])[name])
    change = paid_in - fund.paid_in
    fund.paid_in = paid_in
    _add_to(moment, fund, change)


def _count_payments(name: str, moment: Moment) -> None:
    """An excess is its payer's, and is not there to be paid to anyone else."""
    progress = Progress.objects.select_related("pay_collect", "fund").get(pk=name)
    deposits = balances.counting_towards([name])[name]
    counted_before = min(progress.paid, progress.required)
    progress.paid = balances.total(deposits)
    balances.mark_spare(deposits, progress.paid - progress.required)
    _bring_up_to_date(moment, progress, through=moment.at - book.INSTANT)
    _add_to(moment, progress.fund, min(progress.paid, progress.required) - counted_before)


def _add_to(moment: Moment, fund: Fund, change: Decimal) -> None:
    fund.balance += change
    fund.save()
    if change < 0 and fund.balance < 0:
        lack = f"{written(-fund.balance, fund.currency)} more has been ordered out than is there"
        body = f"Money has left the account. Cancel orders in payout-decisions, or pay that in under {fund.reference}."
        notices.alert(moment, "pay-collect", f"{fund.exchange}: {lack}", body)
    paying.pay_what_is_covered(moment, fund.exchange)


def _bring_up_to_date(moment: Moment, progress: Progress, through: datetime) -> None:
    collect = progress.pay_collect
    was = progress.state
    due_at = _due(moment.market, collect).at
    if progress.paid < progress.required:
        progress.state = PayCollectState.DUE if through < due_at else _past_due(moment, progress)
    elif was != PayCollectState.CLOSED:
        progress.state, progress.detail = PayCollectState.PAID, ""
    progress.save()
    if progress.state == PayCollectState.OVERDUE and was != progress.state:
        lack = written(progress.required - progress.paid, collect.currency)
        due = moment.market.local(collect.currency, due_at)
        detail = f"{lack} of {collect.reference} ({collect.origin}) had not come by {due}."
        breaks.breach(moment, collect.business_date, collect.member, collect.exchange, "pay-collect", detail)
        subject = f"{collect.exchange} {collect.business_date}: member {collect.member} has missed a payment"
        notices.alert(moment, "pay-collect", subject, detail, collect.business_date)


def _past_due(moment: Moment, progress: Progress) -> PayCollectState:
    """It stays due while money that came in time, and that staff have yet to place, would meet it."""
    collect = progress.pay_collect
    undecided = balances.undecided(collect.reference, collect.currency, *_due(moment.market, collect))
    is_excused = progress.state != PayCollectState.OVERDUE and progress.paid + undecided >= progress.required
    if is_excused and not progress.detail:
        subject = f"{collect.exchange}: {collect.reference} waits for a decision on a payment"
        notices.alert(moment, "pay-collect", subject, UNDECIDED, collect.business_date)
    progress.detail = UNDECIDED if is_excused else ""
    return PayCollectState.DUE if is_excused else PayCollectState.OVERDUE


def follow_undecided(moment: Moment) -> None:
    for progress in Progress.objects.filter(state=PayCollectState.DUE, detail=UNDECIDED).order_by("pk"):
        _bring_up_to_date(moment, progress, through=moment.at - book.INSTANT)


def at_deadline(moment: Moment, exchange: str) -> None:
    due = Progress.objects.filter(
        state=PayCollectState.DUE, pay_collect__exchange=exchange, pay_collect__due_at__lte=moment.at
    )
    late = []
    for progress in due.select_related("pay_collect", "fund").order_by("pk"):
        if (due_at := _due(moment.market, progress.pay_collect).at) > moment.at:
            _put_back(moment, progress, due_at)
        elif progress.pay_collect.amount < 0:
            _bring_up_to_date(moment, progress, through=moment.at)
        else:
            late.append(progress)
    paying.report_late(moment, exchange, late)


def _put_back(moment: Moment, progress: Progress, due_at: datetime) -> None:
    each = progress.pay_collect
    progress.detail = f"The banks are closed, so it is due by {moment.market.local(each.currency, due_at)}."
    progress.save()
    Alarm.objects.get_or_create(exchange=each.exchange, at=due_at, series="")


def follow_bank_holidays(intake: Intake, old: Market) -> None:
    """Nobody could pay on a day when the banks were closed, even if staff record that only after the deadline."""
    recent = Progress.objects.filter(pay_collect__value_date__gte=intake.at.date() - RECENT)
    for progress in recent.select_related("pay_collect", "fund").order_by("pk"):
        each = progress.pay_collect
        due_at = _due(intake.market, each).at
        if due_at <= max(_due(old, each).at, intake.at):
            continue
        why = f"The banks are closed, so it is due by {intake.market.local(each.currency, due_at)}."
        for breach in Breach.objects.filter(kind="pay-collect", member=each.member, detail__contains=each.reference):
            intake.notes.append(breaks.withdraw_breach(intake, breach, why, about=each.reference))
        if progress.state in UNPAID:
            progress.state = PayCollectState.DUE
            _put_back(intake, progress, due_at)
            notices.tell(intake, each.member, "pay-collect", f"{each.reference} is put back", why, each.business_date)


def take_closures(intake: Intake[ClosureRow]) -> None:
    """For one that has been set against the member's collateral, written off, or paid by another route."""
    for row in intake.rows.distinct(ClosureRow.reference):
        with intake.rows.checking(row):
            progress = Progress.objects.filter(pk=row.reference, state__in=(*UNPAID, PayCollectState.OWED)).first()
            if progress is None:
                remedy = "Copy the reference of one that is due, overdue or owed."
                raise Refusal("No such pay/collect is open.", remedy, column=ClosureRow.reference)
            closed = progress.pay_collect
            if closed.amount > 0:
                paying.release_what_was_set_aside(progress)
                remedy = f"If it was paid from {progress.fund.account}, enter that debit under {progress.fund_id}."
                intake.warn("Its money stays in the fund.", remedy, row.line)
            left = written(progress.required - progress.paid, closed.currency)
            progress.required = progress.paid
            progress.state = PayCollectState.CLOSED
            progress.detail = f"{left} was settled in another way: {row.reason}"
            progress.save()
            news = f"Member {closed.member}'s {closed.reference} is closed with {left} unpaid"
            intake.notes.append(f"{news}.")
            notices.tell(intake, closed.member, "pay-collect", news, row.reason, closed.business_date)
            paying.pay_what_is_covered(intake, closed.exchange)
