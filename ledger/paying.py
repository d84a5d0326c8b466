"""Following pay/collects through the settlement bank: what the house owes members."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial

from django.db.models import QuerySet

from clearing import notices
from clearing.book import Moment
from clearing.rules.amounts import written
from delivery import banks
from delivery.claims import Payable
from delivery.models import StandingInstruction
from ledger.models import Fund, PayOrder, Progress
from ledger.rules.states import UNPAID, PayCollectState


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
    ordered = 0
    for progress in sorted(pays, key=lambda each: (each.pay_collect.business_date, each.required, each.pk)):
        pay, fund = progress.pay_collect, funds[progress.fund_id]
        instruction = banks.standing_instruction(pay.member, pay.currency, pay.origin)
        progress.bic, progress.account = (instruction.bic, instruction.account) if instruction else ("", "")
        progress.detail = banks.cannot_be_paid(pay.member, pay.currency, pay.value_date, pay.origin)
        if (pay.member, pay.origin) in in_arrears:
            progress.detail = f"It is withheld while the member's own {pay.origin} payment is overdue."
        elif not progress.detail and progress.required > fund.balance:
            progress.detail = "It waits for the money to come in."
        elif instruction and not progress.detail:
            _order(moment, progress, fund, instruction)
            ordered += 1
        progress.save()
    if ordered:
        body = "Send their pacs.009 messages, from the pay-orders table, to the settlement banks."
        notices.alert(moment, "payout", f"{exchange}: {ordered:,} daily payments are ready", body)


def _order(moment: Moment, progress: Progress, fund: Fund, instruction: StandingInstruction) -> None:
    """The only place where daily money is ordered out."""
    pay = progress.pay_collect
    next_open = moment.market.calendars[pay.currency].on_or_after(moment.market.today(pay.currency, moment.at))
    order = PayOrder.objects.create(
        pay_collect=pay,
        reference=pay.reference,
        member=pay.member,
        currency=pay.currency,
        amount=progress.required,
        value_date=max(pay.value_date, next_open),
        issued_at=moment.at,
        from_bic=fund.bic,
        from_account=fund.account,
        to_bic=instruction.bic,
        to_account=instruction.account,
        to_name=instruction.account_name,
    )
    fund.balance -= order.amount
    fund.save()
    progress.state = PayCollectState.INSTRUCTED
    amount = written(order.amount, order.currency)
    body = f"{amount} is being paid to {order.to_account} at {order.to_bic}, value {order.value_date}."
    notices.tell(moment, pay.member, "payout", f"{pay.exchange} {pay.business_date}: {pay.reference} is paid", body)
    if moment.effects:
        moment.effects.further.append(f"Member {pay.member}: {body}")


def payable(name: str) -> Payable | None:
    order = PayOrder.objects.filter(reference=name).first()
    if order is None:
        return None
    is_confirmed = order.confirmed_at is not None
    return Payable(name, order.member, order.currency, order.amount, is_confirmed, partial(_confirm, order))


def _confirm(order: PayOrder, moment: Moment) -> None:
    order.confirmed_at = moment.at
    order.save()
    Progress.objects.filter(pk=order.pay_collect_id).update(state=PayCollectState.PAID, paid=order.amount)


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
