"""Issuing obligations, and everything that changes their deadlines."""

from datetime import date
from decimal import Decimal

from clearing import breaks, notices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.models.reference import SUSPENSE
from clearing.reading.rows import Row
from clearing.rules.amounts import written
from clearing.rules.dates import delivery_day
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import banks, following
from delivery.models import Delivery, Directive, Obligation, Pool
from delivery.references import key, pool_of, reference
from delivery.rules import states
from delivery.rules.deadlines import CLS_SUBMISSION, LONG, SHORT, Timing
from novate_compat import keep_old_names


def timing_of(moment: Moment, obligation: Obligation) -> Timing:
    moved_to = Pool.objects.get(series=obligation.pool).delivery_moved_to
    return Timing(moment.market, obligation.pool, obligation.side, moved_to)


def _set_deadlines(moment: Moment, obligation: Obligation, timing: Timing, *, directed: bool = False) -> None:
    terms = timing.terms
    due = terms.due_with_directive if directed and terms.due_with_directive else terms.due
    obligation.due_at, obligation.centre, obligation.value_date = (
        timing.instant(due),
        timing.centre(due),
        timing.value_date(due),
    )
    obligation.directive_due_at = timing.instant(terms.directive) if terms.directive else None
    obligation.late_until = timing.instant(terms.late_until) if terms.late_until else None
    obligation.doubt = timing.doubt(due, None if directed else terms.directive, moment.at)


def issue(moment: Moment, pool: Pool, deliveries: list[Delivery]) -> None:
    """One for each member and side. Missing bank details are a breach, and stop nothing here."""
    owed: dict[tuple[str, str], Decimal] = {}
    for each in deliveries:
        for holder, amount in (
            ((each.long_member, LONG), each.quoted_amount),
            ((each.short_member, SHORT), each.base_amount),
        ):
            owed[holder] = owed.get(holder, Decimal(0)) + amount
    for (member, side), amount in sorted(owed.items()):
        timing = Timing(moment.market, pool.series, side)
        named = {"reference": reference("O", pool.series, member, side), "member": member, "side": side}
        amounts = {"amount": amount, "required": amount, "paid": 0, "currency": timing.currency}
        obligation = Obligation(**key(pool.series), **named, **amounts, kind=timing.terms.kind, state=states.DUE)
        _set_deadlines(moment, obligation, timing)
        obligation.save()
        _tell_of_deadline(moment, obligation, "is due")
        lacks = banks.missing_details(moment.market, pool.series, member, long=side == LONG, short=side == SHORT)
        if lacks and member != SUSPENSE:
            breaks.breach(
                moment, pool.last_trading_day, member, pool.exchange, "bank-details", f"{pool.series.label}: {lacks[0]}"
            )
    following.follow(moment, pool.series)


def _tell_of_deadline(moment: Moment, obligation: Obligation, news: str) -> str:
    market, amount = moment.market, written(obligation.required, obligation.currency)
    what = "CLS submission" if obligation.kind == CLS_SUBMISSION else "deposit"
    due = market.local(obligation.centre, obligation.due_at)
    body = f"The {what} for {amount}, value {obligation.value_date}, is due by {due}."
    if obligation.kind != CLS_SUBMISSION:
        bank = banks.delivery_bank(obligation.currency, obligation.value_date)
        body += (
            f" Pay account {bank.account} at {bank.name} ({bank.bic}),"
            if bank
            else " Clearing staff will name the account. Pay it"
        )
        body += f" quoting {obligation.reference}."
    if obligation.doubt:
        body += f" {obligation.doubt} Clearing staff will keep it or set another."
    notices.tell(
        moment, obligation.member, "obligation", f"{obligation.pool.label}: your {obligation.side} {what} {news}", body
    )
    return f"{obligation.reference}: {body}"


def find(row: Row) -> Obligation:
    """A member can reach only its own, and cannot tell another's from one that does not exist."""
    own = {"member": row.member} if getattr(row, "member", "") else {}
    if obligation := Obligation.objects.filter(reference=row.reference, **own).first():
        return obligation
    raise Refusal("There is no such obligation.", "Copy its reference from the obligations table.", column="reference")


def take_directives(intake: Intake) -> None:
    """NYBOT 16.04(d)(iii), (v) and (e)(iii): a directive sent in time moves the deposit to the delivery day."""
    for row in intake.rows.distinct("reference"):
        with intake.rows.checking(row):
            obligation = find(row)
            timing = timing_of(intake, obligation)
            _check_directive(intake, row, obligation, timing)
            details = {
                column.name: getattr(row, column.name) for column in Directive._meta.fields if hasattr(row, column.name)
            }
            Directive(**details, currency=obligation.currency, entry=intake.number).save()
            standing, directive_due = obligation.due_at, obligation.directive_due_at
            _set_deadlines(intake, obligation, timing, directed=True)
            obligation.due_at, obligation.directive_due_at = max(obligation.due_at, standing), directive_due
            obligation.save()
            intake.notes.append(_tell_of_deadline(intake, obligation, "has moved"))
            following.follow(intake, obligation.pool)


def _check_directive(intake: Intake, row: Row, obligation: Obligation, timing: Timing) -> None:
    if not (obligation.directive_due_at and timing.terms.directive):
        raise Refusal(
            "This obligation takes no directive to pay.", "Make the deposit by its deadline.", column="reference"
        )
    if intake.at > obligation.directive_due_at:
        due = intake.market.local(timing.centre(timing.terms.directive), obligation.directive_due_at)
        raise Refusal(f"A directive was due by {due}.", "Make the deposit by its deadline.", column="reference")
    if row.amount != obligation.required:
        raise Refusal(
            f"The obligation is for {written(obligation.required, obligation.currency)}.", "Give that.", column="amount"
        )
    if row.value_date != timing.delivery_day:
        raise Refusal(f"A directive is for value {timing.delivery_day}.", "Give that date.", column="value_date")


def take_cls_submissions(intake: Intake) -> None:
    """IFUS 16.04(f)(iii)."""
    for row in intake.rows.distinct("reference"):
        with intake.rows.checking(row):
            obligation = find(row)
            if obligation.kind != CLS_SUBMISSION:
                raise Refusal("This is delivered through a bank, not CLS.", "Make the deposit.", column="reference")
            obligation.submitted_at, obligation.cls_reference = obligation.submitted_at or intake.at, row.cls_reference
            obligation.save()
            intake.late = intake.late or obligation.submitted_at > obligation.due_at
            intake.notes.append(f"{obligation.reference}: the submission to CLS is on record.")
            following.follow(intake, obligation.pool)


def _move(intake: Intake, obligation: Obligation, row: Row) -> None:
    for column in ("due_at", "directive_due_at"):
        if (at := getattr(row, column, None)) and at <= intake.at:
            raise Refusal("The new deadline has already passed.", "Give a later time.", column=column)
    if row.due_at:
        obligation.due_at, obligation.late_until = (
            row.due_at,
            obligation.late_until and max(obligation.late_until, row.due_at),
        )
        obligation.value_date = max(obligation.value_date, intake.market.today(obligation.centre, row.due_at))
    if obligation.directive_due_at:
        obligation.directive_due_at = getattr(row, "directive_due_at", None) or obligation.directive_due_at
    obligation.doubt, obligation.set_by_staff = "", True
    intake.notes.append(_tell_of_deadline(intake, obligation, "has moved" if row.due_at else "keeps its deadline"))


def take_deadlines(intake: Intake) -> None:
    for row in intake.rows.distinct("reference"):
        with intake.rows.checking(row):
            obligation = find(row)
            if not obligation.doubt:
                raise Refusal(
                    "This deadline is not in doubt.", "To move it, send a delivery order.", column="reference"
                )
            _move(intake, obligation, row)
            obligation.save()
            following.follow(intake, obligation.pool)


def take_orders(intake: Intake) -> None:
    """16.04(a) and 16.09: force majeure, or a government order, suspends or moves a pool's deadlines."""
    for row in intake.rows:
        with intake.rows.checking(row):
            pool = pool_of(intake.market, row.series)
            theirs = Obligation.objects.filter(**key(pool), **({"member": row.member} if row.member else {}))
            if not (affected := list(theirs.exclude(state=states.RELEASED).order_by("member", "side"))):
                raise Refusal(
                    f"No such obligation is open in {pool.label}.", "Before the match, extend the deadline instead."
                )
            if row.action == "move" and not (row.due_at or row.delivery_day):
                raise Refusal("Say what moves.", "Give due_at, delivery_day or both.", column="due_at")
            if row.delivery_day:
                _move_delivery_day(intake, pool, row)
            for obligation in affected:
                _obey(intake, obligation, row)
            # A notice of inability to deliver is excused by the order.
            unable = Delivery.objects.filter(**key(pool), **({"unable": row.member} if row.member else {}))
            unable.exclude(state__in=states.ENDED).update(unable="")
            following.follow(intake, pool)


def _move_delivery_day(intake: Intake, pool: Series, row: Row) -> None:
    if row.member or row.action != "move" or row.delivery_day < intake.market.today(pool.exchange, intake.at):
        problem = "Only a move of the whole pool can set a delivery day, and not in the past."
        raise Refusal(problem, "Leave it empty, or correct it.", column="delivery_day")
    product = intake.market.product(pool, row.delivery_day)
    for calendar in (pool.exchange, product.base, product.quoted):
        intake.market.require_business_day(calendar, row.delivery_day, "delivery_day")
    Pool.objects.filter(series=pool).update(delivery_moved_to=row.delivery_day)
    _set_delivery_day(pool, row.delivery_day)


def _set_delivery_day(pool: Series, day: date) -> None:
    Delivery.objects.filter(**key(pool)).exclude(state__in=(*states.ENDED, states.PAID_OUT)).update(delivery_day=day)


def _obey(intake: Intake, obligation: Obligation, row: Row) -> None:
    obligation.suspended = row.action == "suspend"
    why = f"{row.cause.replace('-', ' ').capitalize()}: {row.reason}"
    if obligation.suspended:
        intake.notes.append(f"{obligation.reference}, member {obligation.member}, is suspended.")
    else:
        if row.delivery_day:
            _redate(intake, obligation)
        if row.due_at:
            _move(intake, obligation, row)
    obligation.save()
    subject = f"{obligation.pool.label}: deadlines {'are suspended' if obligation.suspended else 'have moved'}"
    notices.tell(intake, obligation.member, "obligation", subject, why)


def _redate(intake: Intake, obligation: Obligation) -> None:
    directed = Directive.objects.filter(reference=obligation.reference).exists()
    _set_deadlines(intake, obligation, timing_of(intake, obligation), directed=directed)
    intake.notes.append(_tell_of_deadline(intake, obligation, "has moved"))


def follow_moved_dates(intake: Intake, old: Market) -> None:
    """A holiday proclaimed after the match can move a delivery day, or close the banks on a deadline."""
    for series in following.open_pools():
        pool = Pool.objects.get(series=series)
        _set_delivery_day(series, pool.delivery_moved_to or delivery_day(intake.market, series))
        for obligation in Obligation.objects.filter(
            **key(series), state__in=(states.DUE, states.QUERIED), set_by_staff=False
        ):
            was, now = (
                Timing(market, series, obligation.side, pool.delivery_moved_to) for market in (old, intake.market)
            )
            if _footing(was) != _footing(now):
                _redate(intake, obligation)
                obligation.save()
        following.follow(intake, series)


def _footing(timing: Timing) -> list[tuple[date, bool]]:
    days = [timing.day(name) for name in ("D", "D-1", "B-1")]
    return [(day, timing.market.calendars[timing.currency].is_open(day)) for day in days]


keep_old_names(__name__)
