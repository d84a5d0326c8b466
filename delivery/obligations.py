"""Issuing obligations, and everything that changes their deadlines."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from clearing import breaks, notices, schedule
from clearing.book import Moment
from clearing.intake import Intake
from clearing.models import Breach
from clearing.models.reference import SUSPENSE
from clearing.reading.records import Field, FileRow, ReasonedRow, SeriesRow
from clearing.rules.amounts import written
from clearing.rules.dates import delivery_day
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import banks, following
from delivery.models import Delivery, Directive, Obligation, Pool
from delivery.references import in_round, key, pool_of, reference
from delivery.rules import states
from delivery.rules.deadlines import Timing
from delivery.rules.states import DeliveryState, ObligationState
from delivery.rules.vocabulary import Party, Side
from novate_compat import keep_old_names


class DirectiveRow(FileRow):
    member: Field[str]
    reference: Field[str]
    member_name: Field[str]
    bank_name: Field[str]
    bank_address: Field[str]
    account_name: Field[str]
    account_number: Field[str]
    amount: Field[Decimal]
    value_date: Field[date]


class ClsSubmissionRow(FileRow):
    member: Field[str]
    reference: Field[str]
    cls_reference: Field[str]


class DeadlineRow(ReasonedRow):
    reference: Field[str]
    due_at: Field[datetime | None]
    directive_due_at: Field[datetime | None]


class OrderRow(SeriesRow, ReasonedRow):
    member: Field[str]  # empty for the whole pool
    action: Field[str]
    cause: Field[str]
    due_at: Field[datetime | None]
    delivery_day: Field[date | None]


class OrderAction(StrEnum):
    SUSPEND = "suspend"
    MOVE = "move"  # which also ends a suspension


def timing_of(moment: Moment, obligation: Obligation) -> Timing:
    moved_to = Pool.objects.get(series=obligation.pool).delivery_moved_to
    return Timing(moment.market, obligation.pool, obligation.party.side, moved_to)


def issue(moment: Moment, pool: Pool, deliveries: list[Delivery]) -> None:
    """One for each member and side. Missing bank details are a breach, and stop nothing here."""
    earlier = list(Obligation.in_pool(pool.series).exclude(state=ObligationState.RELEASED))
    for party, amount in sorted(following.amounts_owed(deliveries).items()):
        timing = Timing(moment.market, pool.series, party.side, pool.delivery_moved_to)
        obligation = Obligation(
            **key(pool.series),
            reference=reference("O", pool.series, party.member, party.side, *in_round(party.round)),
            member=party.member,
            side=party.side,
            round=party.round,
            suspended=_is_under_suspension(party.member, earlier),
            kind=timing.kind,
            currency=timing.currency,
            amount=amount,
            required=amount,
            paid=Decimal(0),
            state=ObligationState.DUE,
        )
        _set_deadlines(moment, obligation, timing, directed=False)
        obligation.save()
        _tell_of_deadline(moment, obligation, "is due")
        _record_missing_details(moment, pool, party)
    following.follow(moment, pool.series)


def _is_under_suspension(member: str, earlier: list[Obligation]) -> bool:
    """An order that suspends a member, or the whole pool, covers a later round too."""
    covering = [each for each in earlier if each.member == member] or earlier
    return bool(covering) and all(each.suspended for each in covering)


def _record_missing_details(moment: Moment, pool: Pool, party: Party) -> None:
    lacks = banks.missing_details(
        moment.market, pool.series, party.member, long=party.side == Side.LONG, short=party.side == Side.SHORT
    )
    if lacks and party.member != SUSPENSE:
        detail = f"{pool.series.label}: {lacks[0]}"
        breaks.breach(moment, pool.last_trading_day, party.member, pool.exchange, "bank-details", detail)


def _set_deadlines(moment: Moment, obligation: Obligation, timing: Timing, *, directed: bool) -> None:
    """From the rulebook. `directed` says that the member has given a directive to pay."""
    terms = timing.terms
    due = terms.due_with_directive if directed and terms.due_with_directive else terms.due
    directive_to_come = None if directed else terms.directive
    obligation.due_at = timing.instant(due)
    obligation.centre = timing.centre(due)
    obligation.value_date = timing.value_date(due)
    obligation.directive_due_at = timing.instant(terms.directive) if terms.directive else None
    obligation.late_until = timing.instant(terms.late_until) if terms.late_until else None
    obligation.doubt = timing.doubt(due, directive_to_come, moment.at)


def _tell_of_deadline(moment: Moment, obligation: Obligation, news: str) -> str:
    """Returns the same words as a note for the receipt."""
    what = "CLS submission" if obligation.is_cls else "deposit"
    amount = written(obligation.required, obligation.currency)
    due = moment.market.local(obligation.centre, obligation.due_at)
    sentences = [f"The {what} for {amount}, value {obligation.value_date}, is due by {due}."]
    if not obligation.is_cls:
        sentences.append(_where_to_pay(obligation))
    if obligation.doubt:
        sentences.append(f"{obligation.doubt} Clearing staff will keep it or set another.")
    subject = f"{obligation.pool.label}: your {obligation.side} {what} {news}"
    body = " ".join(sentences)
    notices.tell(moment, obligation.member, "obligation", subject, body)
    return f"{obligation.reference}: {body}"


def _where_to_pay(obligation: Obligation) -> str:
    bank = banks.delivery_bank(obligation.currency, obligation.value_date)
    if bank is None:
        return f"Clearing staff will name the account. Pay it quoting {obligation.reference}."
    return f"Pay account {bank.account} at {bank.name} ({bank.bic}), quoting {obligation.reference}."


def find_obligation(reference: str, *, member: str | None) -> Obligation:
    """A member can reach only its own, and cannot tell another's from one that does not exist. None is for staff."""
    found = Obligation.objects.filter(reference=reference)
    if member is not None:
        found = found.filter(member=member)
    obligation = found.first()
    if obligation is None:
        remedy = "Copy its reference from the obligations table."
        raise Refusal("There is no such obligation.", remedy, column=DeadlineRow.reference)
    return obligation


def take_directives(intake: Intake[DirectiveRow]) -> None:
    """NYBOT 16.04(d)(iii), (v) and (e)(iii): a directive sent in time moves the deposit to the delivery day."""
    for row in intake.rows.distinct(DirectiveRow.reference):
        with intake.rows.checking(row):
            obligation = find_obligation(row.reference, member=row.member)
            timing = timing_of(intake, obligation)
            _check_directive(intake, row, obligation, timing)
            _store_directive(intake, row, obligation)
            _defer_to_delivery_day(intake, obligation, timing)
            note = _tell_of_deadline(intake, obligation, "has moved")
            intake.notes.append(note)
            following.follow(intake, obligation.pool)


def _check_directive(intake: Intake, row: DirectiveRow, obligation: Obligation, timing: Timing) -> None:
    deposit_instead = "Make the deposit by its deadline."
    if not (obligation.directive_due_at and timing.terms.directive):
        raise Refusal("This obligation takes no directive to pay.", deposit_instead, column=DirectiveRow.reference)
    if intake.at > obligation.directive_due_at:
        due = intake.market.local(timing.centre(timing.terms.directive), obligation.directive_due_at)
        raise Refusal(f"A directive was due by {due}.", deposit_instead, column=DirectiveRow.reference)
    if row.amount != obligation.required:
        problem = f"The obligation is for {written(obligation.required, obligation.currency)}."
        raise Refusal(problem, "Give that.", column=DirectiveRow.amount)
    if row.value_date != timing.delivery_day:
        problem = f"A directive is for value {timing.delivery_day}."
        raise Refusal(problem, "Give that date.", column=DirectiveRow.value_date)


def _store_directive(intake: Intake, row: DirectiveRow, obligation: Obligation) -> None:
    """It replaces any earlier one for the obligation."""
    Directive(
        reference=row.reference,
        member=row.member,
        member_name=row.member_name,
        bank_name=row.bank_name,
        bank_address=row.bank_address,
        account_name=row.account_name,
        account_number=row.account_number,
        currency=obligation.currency,
        amount=row.amount,
        value_date=row.value_date,
        entry=intake.number,
    ).save()


def _defer_to_delivery_day(moment: Moment, obligation: Obligation, timing: Timing) -> None:
    """Staff may have given more time than the rulebook does, and a directive takes none of it away."""
    due_at = obligation.due_at
    directive_due_at = obligation.directive_due_at
    _set_deadlines(moment, obligation, timing, directed=True)
    obligation.due_at = max(obligation.due_at, due_at)
    obligation.directive_due_at = directive_due_at
    obligation.save()


def take_cls_submissions(intake: Intake[ClsSubmissionRow]) -> None:
    """IFUS 16.04(f)(iii)."""
    for row in intake.rows.distinct(ClsSubmissionRow.reference):
        with intake.rows.checking(row):
            obligation = find_obligation(row.reference, member=row.member)
            if not obligation.is_cls:
                problem = "This is delivered through a bank, not CLS."
                raise Refusal(problem, "Make the deposit.", column=ClsSubmissionRow.reference)
            if obligation.submitted_at is None:
                obligation.submitted_at = intake.at
            obligation.cls_reference = row.cls_reference
            obligation.save()
            if obligation.submitted_at > obligation.due_at:
                intake.late = True
            intake.notes.append(f"{obligation.reference}: the submission to CLS is on record.")
            following.follow(intake, obligation.pool)


def take_deadlines(intake: Intake[DeadlineRow]) -> None:
    """Staff keep a deadline that is in doubt, or set another."""
    for row in intake.rows.distinct(DeadlineRow.reference):
        with intake.rows.checking(row):
            obligation = find_obligation(row.reference, member=None)
            if not obligation.doubt:
                remedy = "To move it, send a delivery order."
                raise Refusal("This deadline is not in doubt.", remedy, column=DeadlineRow.reference)
            _require_ahead(intake, row.due_at, DeadlineRow.due_at)
            _require_ahead(intake, row.directive_due_at, DeadlineRow.directive_due_at)
            if obligation.directive_due_at and row.directive_due_at:
                obligation.directive_due_at = row.directive_due_at
            _set_by_staff(intake, obligation, row.due_at)
            obligation.save()
            following.follow(intake, obligation.pool)


def _require_ahead(moment: Moment, deadline: datetime | None, column: str) -> None:
    if deadline and deadline <= moment.at:
        raise Refusal("The new deadline has already passed.", "Give a later time.", column=column)


def _set_by_staff(intake: Intake, obligation: Obligation, due_at: datetime | None) -> None:
    """With no new deadline, staff confirm the one that stands."""
    if due_at:
        obligation.due_at = due_at
        obligation.value_date = max(obligation.value_date, intake.market.today(obligation.centre, due_at))
        if obligation.late_until:
            obligation.late_until = max(obligation.late_until, due_at)
    obligation.doubt = ""
    obligation.set_by_staff = True
    note = _tell_of_deadline(intake, obligation, "has moved" if due_at else "keeps its deadline")
    intake.notes.append(note)


def take_orders(intake: Intake[OrderRow]) -> None:
    """16.04(a) and 16.09: force majeure, or a government order, suspends or moves a pool's deadlines."""
    for row in intake.rows:
        with intake.rows.checking(row):
            pool = pool_of(intake.market, row.series)
            affected = _affected_by(row, pool)
            if row.action == OrderAction.MOVE and not (row.due_at or row.delivery_day):
                raise Refusal("Say what moves.", "Give due_at, delivery_day or both.", column=OrderRow.due_at)
            if row.delivery_day:
                _check_delivery_day(intake, row, pool, row.delivery_day)
                Pool.objects.filter(series=pool).update(delivery_moved_to=row.delivery_day)
                _set_delivery_day(pool, row.delivery_day)
            for obligation in affected:
                if row.action == OrderAction.SUSPEND:
                    _suspend(intake, obligation, row)
                else:
                    _move(intake, obligation, row)
            _excuse_inability(pool, row)
            following.follow(intake, pool)


def _affected_by(order: OrderRow, pool: Series) -> list[Obligation]:
    affected = Obligation.in_pool(pool).exclude(state=ObligationState.RELEASED)
    if order.member:
        affected = affected.filter(member=order.member)
    if not affected.exists():
        raise Refusal(f"No such obligation is open in {pool.label}.", "Before the match, extend the deadline instead.")
    return list(affected.order_by("member", "side", "round"))


def _check_delivery_day(moment: Moment, order: OrderRow, pool: Series, day: date) -> None:
    moves_whole_pool = order.action == OrderAction.MOVE and not order.member
    if not moves_whole_pool or day < moment.market.today(pool.exchange, moment.at):
        problem = "Only a move of the whole pool can set a delivery day, and not in the past."
        raise Refusal(problem, "Leave it empty, or correct it.", column=OrderRow.delivery_day)
    product = moment.market.product(pool, day)
    for calendar in (pool.exchange, product.base, product.quoted):
        moment.market.require_business_day(calendar, day, OrderRow.delivery_day)


def _set_delivery_day(pool: Series, day: date) -> None:
    Delivery.in_pool(pool).exclude(state__in=states.PAID_OR_ENDED).update(delivery_day=day)


def _suspend(intake: Intake, obligation: Obligation, order: OrderRow) -> None:
    obligation.suspended = True
    obligation.save()
    intake.notes.append(f"{obligation.reference}, member {obligation.member}, is suspended.")
    _tell_of_order(intake, obligation, order, "deadlines are suspended")


def _move(intake: Intake, obligation: Obligation, order: OrderRow) -> None:
    obligation.suspended = False
    if order.delivery_day:
        _redate(intake, obligation)
    if order.due_at:
        _require_ahead(intake, order.due_at, OrderRow.due_at)
        _set_by_staff(intake, obligation, order.due_at)
    obligation.save()
    _tell_of_order(intake, obligation, order, "deadlines have moved")


def _tell_of_order(moment: Moment, obligation: Obligation, order: OrderRow, news: str) -> None:
    cause = order.cause.replace("-", " ").capitalize()
    subject = f"{obligation.pool.label}: {news}"
    notices.tell(moment, obligation.member, "obligation", subject, f"{cause}: {order.reason}")


def _excuse_inability(pool: Series, order: OrderRow) -> None:
    """The order excuses the inability notices of the members that it covers."""
    excused = Delivery.in_pool(pool).exclude(state__in=states.ENDED)
    if order.member:
        excused = excused.filter(unable=order.member)
    excused.update(unable="")


def _redate(intake: Intake, obligation: Obligation) -> None:
    directed = Directive.objects.filter(reference=obligation.reference).exists()
    _set_deadlines(intake, obligation, timing_of(intake, obligation), directed=directed)
    note = _tell_of_deadline(intake, obligation, "has moved")
    intake.notes.append(note)


def follow_moved_dates(intake: Intake, old: Market) -> None:
    """A holiday proclaimed after the match can move a delivery day, or close the banks on a deadline."""
    for pool in following.open_pools():
        moved_to = Pool.objects.get(series=pool).delivery_moved_to
        _set_delivery_day(pool, moved_to or delivery_day(intake.market, pool))
        if not old.is_version_1:
            _excuse_closed_banks(intake, old, pool)
            _warn_of_issued_payouts(intake, old, pool)
        awaited = Obligation.in_pool(pool).filter(state__in=(ObligationState.DUE, ObligationState.QUERIED))
        for obligation in awaited.filter(set_by_staff=False):
            was = Timing(old, pool, obligation.party.side, moved_to)
            now = Timing(intake.market, pool, obligation.party.side, moved_to)
            if _footing(was) != _footing(now):
                _redate(intake, obligation)
                obligation.save()
        following.follow(schedule.reached(intake, pool.exchange), pool)  # deposits may be waiting too


def _excuse_closed_banks(intake: Intake, old: Market, pool: Series) -> None:
    """A deposit could not have been made on a day that turns out to be its currency's holiday."""
    for obligation in Obligation.in_pool(pool).filter(due_at__lt=intake.at).order_by("reference"):
        currency = obligation.currency
        day = intake.market.today(currency, obligation.due_at)
        if (
            obligation.is_cls
            or not old.calendars[currency].is_open(day)
            or intake.market.calendars[currency].is_open(day)
        ):
            continue
        about = f"{pool.label}: its deposit of {written(obligation.required, currency)}"
        for breach in Breach.objects.filter(kind="deposit-default", member=obligation.member, detail__contains=about):
            intake.notes.append(breaks.withdraw_breach(intake, breach, f"{currency} is closed on {day}.", about=about))
        if obligation.state in (ObligationState.DEFAULT, ObligationState.UNDECIDED):
            _redate(intake, obligation)
            obligation.save()


def _warn_of_issued_payouts(intake: Intake, old: Market, pool: Series) -> None:
    was, now = delivery_day(old, pool), delivery_day(intake.market, pool)
    if was != now and Delivery.in_pool(pool).filter(state=DeliveryState.PAID_OUT).exists():
        problem = f"{pool.label} has pay-outs that were issued for {was}, and they keep that value date."
        intake.warn(problem, "If the bank has not taken them, cancel them and issue them anew with payout-decisions.")


def _footing(timing: Timing) -> list[tuple[date, bool]]:
    """The days on which a deadline can fall, each with whether the currency's banks are open."""
    calendar = timing.market.calendars[timing.currency]
    days = [timing.day("D"), timing.day("D-1"), timing.day("B-1")]
    return [(day, calendar.is_open(day)) for day in days]


keep_old_names(__name__)
