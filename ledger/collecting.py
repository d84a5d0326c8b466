"""Following pay/collects through the settlement bank: what members owe the house."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from functools import cache, partial

from clearing import book, breaks, notices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.models.reference import SUSPENSE
from clearing.reading.records import Field, ReasonedRow
from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from delivery import banks, following
from delivery.claims import Receivable
from delivery.models import Alarm
from delivery.references import reference
from ledger import paying
from ledger.models import Fund, PayCollect, Progress
from ledger.rules.states import UNPAID, PayCollectState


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


def _fund_for(exchange: str, currency: str, value_date: date) -> Fund | None:
    bank = banks.settlement_bank(currency, value_date)
    if bank is None:
        return None
    facts = {"exchange": exchange, "currency": currency, "bic": bank.bic, "account": bank.account}
    fund, _ = Fund.objects.get_or_create(reference=reference("F", *facts.values()), defaults=facts)
    return fund


def receivable(name: str) -> Receivable | None:
    if fund := Fund.objects.filter(pk=name).first():
        spare = fund.balance - paying.waiting_for(fund)
        return Receivable(name, SUSPENSE, fund.currency, date.max, date.min, None, spare, partial(_count_funding, name))
    progress = Progress.objects.filter(pk=name).select_related("pay_collect").first()
    if progress is None or progress.pay_collect.amount > 0:
        return None
    collect = progress.pay_collect
    return Receivable(
        reference=name,
        member=collect.member,
        currency=collect.currency,
        value_date=collect.value_date,
        needed_on=collect.value_date,
        outstanding=progress.required - progress.paid,
        spare=progress.paid - progress.required,
        follow=partial(_count_payments, name),
    )


def _count_funding(name: str, moment: Moment) -> None:
    fund = Fund.objects.get(pk=name)
    paid_in = sum((each.kept for each in following.deposits_towards([name])[name]), Decimal(0))
    change = paid_in - fund.paid_in
    fund.paid_in = paid_in
    _add_to(moment, fund, change)


def _count_payments(name: str, moment: Moment) -> None:
    """An excess is its payer's, and is not there to be paid to anyone else."""
    progress = Progress.objects.select_related("pay_collect", "fund").get(pk=name)
    deposits = following.deposits_towards([name])[name]
    counted_before = min(progress.paid, progress.required)
    progress.paid = sum((each.kept for each in deposits), Decimal(0))
    following.mark_spare(deposits, progress.paid - progress.required)
    _bring_up_to_date(moment, progress, through=moment.at - book.INSTANT)
    _add_to(moment, progress.fund, min(progress.paid, progress.required) - counted_before)


def _add_to(moment: Moment, fund: Fund, change: Decimal) -> None:
    fund.balance += change
    fund.save()
    if change < 0 and fund.balance < 0:
        lack = f"{written(-fund.balance, fund.currency)} more has been ordered out than is there"
        body = f"A bank has taken a payment back. Stop the orders, or pay that in under {fund.reference}."
        notices.alert(moment, "pay-collect", f"{fund.exchange}: {lack}", body)
    paying.pay_what_is_covered(moment, fund.exchange)


def _bring_up_to_date(moment: Moment, progress: Progress, through: datetime) -> None:
    collect = progress.pay_collect
    was = progress.state
    if progress.paid < progress.required:
        progress.state = PayCollectState.DUE if through < collect.due_at else PayCollectState.OVERDUE
    elif was != PayCollectState.CLOSED:
        progress.state = PayCollectState.PAID
    progress.save()
    if progress.state == PayCollectState.OVERDUE and was != progress.state:
        lack = written(progress.required - progress.paid, collect.currency)
        due = moment.market.local(collect.currency, collect.due_at)
        detail = f"{lack} of {collect.reference} ({collect.origin}) had not come by {due}."
        breaks.breach(moment, collect.business_date, collect.member, collect.exchange, "pay-collect", detail)
        subject = f"{collect.exchange} {collect.business_date}: member {collect.member} has missed a payment"
        notices.alert(moment, "pay-collect", subject, detail, collect.business_date)


def at_deadline(moment: Moment, exchange: str) -> None:
    due = Progress.objects.filter(
        state=PayCollectState.DUE, pay_collect__exchange=exchange, pay_collect__due_at__lte=moment.at
    )
    late = list(due.select_related("pay_collect", "fund").order_by("pk"))
    for progress in late:
        if progress.pay_collect.amount < 0:
            _bring_up_to_date(moment, progress, through=moment.at)
    paying.report_late(moment, exchange, [each for each in late if each.pay_collect.amount > 0])


def take_closures(intake: Intake[ClosureRow]) -> None:
    """For one that has been set against the member's collateral, written off, or paid by another route."""
    for row in intake.rows.distinct(ClosureRow.reference):
        with intake.rows.checking(row):
            progress = Progress.objects.filter(pk=row.reference, state__in=UNPAID).first()
            if progress is None:
                remedy = "Copy the reference of one that is due or overdue."
                raise Refusal("No such pay/collect is open.", remedy, column=ClosureRow.reference)
            closed = progress.pay_collect
            left = written(progress.required - progress.paid, closed.currency)
            progress.required = progress.paid
            progress.state = PayCollectState.CLOSED
            progress.detail = f"{left} was settled in another way: {row.reason}"
            progress.save()
            news = f"Member {closed.member}'s {closed.reference} is closed with {left} unpaid"
            intake.notes.append(f"{news}.")
            notices.tell(intake, closed.member, "pay-collect", news, row.reason, closed.business_date)
            paying.pay_what_is_covered(intake, closed.exchange)
