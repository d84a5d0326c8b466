"""Following pay/collects through the settlement bank: what the house owes members."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from django.db.models import QuerySet

from clearing import notices
from clearing.book import Moment
from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from delivery import balances, banks
from delivery.claims import Payable
from delivery.models import Payment, StandingInstruction
from delivery.references import reference
from delivery.rules.states import OrderStatus
from ledger.models import Fund, PayCollect, PayOrder, Progress
from ledger.rules.states import UNPAID, PayCollectState

STATE_AFTER: dict[str, PayCollectState] = {
    OrderStatus.ISSUED: PayCollectState.INSTRUCTED,
    OrderStatus.CONFIRMED: PayCollectState.PAID,
}


def _unpaid(exchange: str) -> QuerySet[Progress]:
    return Progress.objects.filter(state__in=UNPAID, pay_collect__exchange=exchange).select_related("pay_collect")


def waiting_for(fund: Fund) -> Decimal:
    """What members have yet to be paid from it."""
    own = _unpaid(fund.exchange).filter(fund=fund)
    return sum((each.required for each in own if each.pay_collect.amount > 0), Decimal(0))


def pay_what_is_covered(moment: Moment, exchange: str) -> None:
    """Earlier days first, and within a day the smallest first, so that a shortfall holds up as few as it can."""
    unpaid = list(_unpaid(exchange))
    pays = [each for each in unpaid if each.pay_collect.amount > 0]
    if not pays:
        return
    overdue = [each.pay_collect for each in unpaid if each.state == PayCollectState.OVERDUE]
    in_arrears = {(each.member, each.origin) for each in overdue if each.amount < 0}
    funds = Fund.objects.filter(exchange=exchange).in_bulk()
    passed_over: list[Progress] = []
    ordered = 0
    for progress in sorted(pays, key=lambda each: (each.pay_collect.business_date, each.required, each.pk)):
        pay = progress.pay_collect
        fund = progress.fund = funds[progress.fund_id]
        instruction = banks.standing_instruction(pay.member, pay.currency, pay.origin)
        progress.bic, progress.account = (instruction.bic, instruction.account) if instruction else ("", "")
        if (pay.member, pay.origin) in in_arrears:
            progress.detail = f"It is withheld while the member's own {pay.origin} payment is overdue."
            progress.save()
            continue
        ahead = sum(each.required for each in passed_over if _comes_before(each, progress))
        progress.detail = _reason_to_wait(moment, progress, progress.required + ahead)
        if instruction and not progress.detail:
            _order(moment, progress, instruction, progress.required)
            fund.balance -= progress.required
            fund.save()
            ordered += 1
        else:
            passed_over.append(progress)
        progress.save()
    if ordered:
        body = "Send their pacs.009 messages, from the pay-orders table, to the settlement banks."
        notices.alert(moment, "payout", f"{exchange}: {ordered:,} daily payments are ready", body)


def _comes_before(one: Progress, other: Progress) -> bool:
    return one.fund_id == other.fund_id and one.pay_collect.business_date < other.pay_collect.business_date


def _reason_to_wait(moment: Moment, progress: Progress, needed: Decimal) -> str:
    """Empty if it can be paid. `needed` is what the fund has to hold for that."""
    pay, fund = progress.pay_collect, progress.fund
    day = _earliest_value_date(moment, pay)
    if problem := banks.cannot_be_paid(pay.member, pay.currency, day, pay.origin):
        return problem
    if not banks.is_settlement_account(fund.bic, fund.account, fund.currency, day):
        return "It waits for the house to name a settlement bank."
    if needed > fund.balance:
        return "It waits for the money to come in."
    if needed > fund.balance - balances.unplaced_outflow(fund.account, fund.currency):
        return "It waits for staff to place a movement at the bank."
    return ""


def _earliest_value_date(moment: Moment, pay: PayCollect) -> date:
    today = moment.market.today(pay.currency, moment.at)
    return moment.market.calendars[pay.currency].on_or_after(max(pay.value_date, today))


def _value_date(moment: Moment, progress: Progress, owed: Decimal) -> date:
    """A credit may be advised ahead of its value date, and cannot be spent for an earlier one."""
    day = _earliest_value_date(moment, progress.pay_collect)
    collects = Progress.objects.filter(fund=progress.fund).values("pk")
    to_come = list(Payment.objects.filter(reference__in=collects, counts=True, value_date__gt=day))
    if to_come and owed > progress.fund.balance - balances.total(to_come):
        return moment.market.calendars[progress.fund.currency].on_or_after(max(each.value_date for each in to_come))
    return day


def _order(moment: Moment, progress: Progress, instruction: StandingInstruction, owed: Decimal) -> PayOrder:
    """The only place where daily money is ordered out."""
    pay, fund = progress.pay_collect, progress.fund
    attempt = PayOrder.objects.filter(pay_collect=pay).update(owed_again=Decimal(0)) + 1
    order = PayOrder.objects.create(
        pay_collect=pay,
        reference=pay.reference if attempt == 1 else reference("S", pay.reference, attempt),
        attempt=attempt,
        member=pay.member,
        currency=pay.currency,
        amount=owed,
        value_date=_value_date(moment, progress, owed),
        issued_at=moment.at,
        from_bic=fund.bic,
        from_account=fund.account,
        **banks.payee(instruction),
    )
    progress.bic, progress.account = order.to_bic, order.to_account
    progress.state = PayCollectState.INSTRUCTED
    amount = written(order.amount, order.currency)
    body = f"{amount} is being paid to {order.to_account} at {order.to_bic}, value {order.value_date}."
    notices.tell(moment, pay.member, "payout", f"{pay.exchange} {pay.business_date}: {pay.reference} is paid", body)
    if moment.effects:
        moment.effects.further.append(f"Member {pay.member}, {order.reference}: {body}")
    return order


def payable(name: str) -> Payable | None:
    order = PayOrder.objects.filter(reference=name).first()
    if order is None:
        return None
    fund = Fund.objects.get(progress=order.pay_collect_id)
    return Payable(order, fund.label, partial(_follow_order, order), partial(_issue_anew, order))


def _follow_order(order: PayOrder, moment: Moment) -> None:
    """Money that comes back or is cancelled stays set aside for its member, and out of the fund's balance."""
    progress = Progress.objects.get(pk=order.pay_collect_id)
    latest = PayOrder.objects.filter(pay_collect=order.pay_collect_id).latest("attempt")
    is_paid = latest.status == OrderStatus.CONFIRMED
    progress.paid = latest.amount if is_paid else Decimal(0)
    progress.detail = "" if latest.stands else f"{latest.reference} was {latest.status}, and has yet to be issued anew."
    progress.state = STATE_AFTER.get(latest.status, PayCollectState.OWED)
    progress.save()


def _issue_anew(old: PayOrder, moment: Moment) -> str:
    progress = Progress.objects.get(pk=old.pay_collect_id)
    pay = progress.pay_collect
    instruction = banks.standing_instruction(pay.member, pay.currency, pay.origin)
    problem = _reason_to_wait(moment, progress, needed=Decimal(0))  # its money is set aside already
    if problem or instruction is None:
        raise Refusal(problem, "Put that right first.")
    new = _order(moment, progress, instruction, old.owed_again)
    progress.detail = ""
    progress.save()
    return (
        f"{written(new.amount, new.currency)} is issued anew to {new.to_account} at {new.to_bic}, as {new.reference}."
    )


def release_what_was_set_aside(progress: Progress) -> None:
    """For a pay/collect that came back or was cancelled, and is not to be issued anew."""
    orders = PayOrder.objects.filter(pay_collect=progress.pay_collect)
    progress.fund.balance += sum(each.owed_again for each in orders)
    progress.fund.save()
    orders.update(owed_again=Decimal(0))


def report_late(moment: Moment, exchange: str, late: Sequence[Progress]) -> None:
    """The house has missed a deadline of its own."""
    if not late:
        return
    Progress.objects.filter(pk__in=[each.pk for each in late]).update(state=PayCollectState.OVERDUE)
    lines = [
        f"Member {each.pay_collect.member}, {written(each.required, each.fund.currency)}: {each.detail}"
        for each in late
    ]
    for fund in {each.fund_id: each.fund for each in late}.values():
        if (lack := waiting_for(fund) - fund.balance) > 0:
            lines.append(f"The house can pay the missing {written(lack, fund.currency)} in under {fund.reference}.")
    notices.alert(moment, "pay-collect", f"{exchange}: members have not been paid in time", "\n".join(lines))
