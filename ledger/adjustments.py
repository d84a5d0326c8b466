"""Money that is not the day's cash: staff's adjustments, and fines, damages and costs."""

from collections.abc import Iterator
from decimal import Decimal

from clearing import book, notices
from clearing.intake import Intake
from clearing.models import Posting
from clearing.models.postings import PostingKind
from clearing.models.reference import SUSPENSE
from clearing.postings import Line
from clearing.reading.records import DatedRow, Field, ReasonedRow
from clearing.rules.amounts import plain, written
from clearing.rules.errors import Refusal
from delivery.charges import require_payable
from delivery.models import Charge
from delivery.references import reference
from delivery.rules.states import ChargeStatus
from ledger.models import Adjustment
from positions import records
from positions.rules.holdings import HOUSE, Holder
from positions.rules.scopes import ReportDay


class AdjustmentRow(DatedRow, ReasonedRow):
    member: Field[str]
    origin: Field[str]
    currency: Field[str]
    amount: Field[Decimal]
    other_member: Field[str]
    other_origin: Field[str]


def take_adjustments(intake: Intake[AdjustmentRow]) -> None:
    """A line has no id, so one that is the same in every cell is taken to have come before."""
    for row in intake.rows:
        with intake.rows.checking(row):
            adjustment = _adjustment(intake, row)
            if earlier := Adjustment.objects.filter(pk=adjustment.pk).first():
                problem = f"Entry {earlier.entry} has made this adjustment, so it changes nothing."
                intake.warn(problem, "To make it again, give another reason.", row.line)
                continue
            adjustment.save(force_insert=True)
            for line in _lines_of(adjustment):
                _tell(intake, adjustment, line)


def _adjustment(intake: Intake, row: AdjustmentRow) -> Adjustment:
    _require_open(intake, ReportDay(intake.market, row.exchange, row.business_date))
    require_payable(intake.market, abs(row.amount), row.currency)
    own = Holder(row.member, row.origin)
    other = Holder(row.other_member or SUSPENSE, row.other_origin or HOUSE)
    if own == other:
        raise Refusal("It would move to where it is.", "Give another member or origin.", column="other_member")
    facts = (row.business_date, row.exchange, *own, row.currency, plain(row.amount), *other, row.reason)
    return Adjustment(
        reference=reference("A", *facts),
        business_date=row.business_date,
        exchange=row.exchange,
        member=own.member,
        origin=own.origin,
        currency=row.currency,
        amount=row.amount,
        other_member=other.member,
        other_origin=other.origin,
        reason=row.reason,
        entry=intake.number,
    )


def _require_open(intake: Intake, day: ReportDay) -> None:
    day.market.require_business_day(day.exchange, day.day)
    book.require_in_book(day.day, book.first_date(day.exchange))
    latest = records.next_evening(intake, day.exchange).day
    if day.day > latest:
        raise Refusal(f"An adjustment can be dated only as far as {latest}.", "Check the date.", column="business_date")


def _lines_of(each: Adjustment) -> tuple[Line, Line]:
    own = Line(
        for_date=each.business_date,
        member=each.member,
        origin=each.origin,
        currency=each.currency,
        kind=PostingKind.ADJUSTMENT,
        amount=each.amount,
        reference=each.reference,
        detail=each.reason,
    )
    return own, own._replace(member=each.other_member, origin=each.other_origin, amount=-each.amount)


def _tell(intake: Intake, adjustment: Adjustment, line: Line) -> None:
    verb = "receives" if line.amount > 0 else "pays"
    news = f"{line.member} {line.origin} {verb} {written(abs(line.amount), line.currency)} for {line.for_date}"
    intake.notes.append(f"{news}.")
    if line.member != SUSPENSE:
        body = f"It is posted at the next {adjustment.exchange} cash cut-off ({line.reference}). {line.detail}"
        notices.tell(intake, line.member, "adjustment", f"An adjustment: {news}", body, line.for_date)


def take(day: ReportDay) -> list[Line]:
    """What a cut-off is about to post. It will not be given again."""
    adjustments = Adjustment.objects.filter(exchange=day.exchange, posted_on=None, business_date__lte=day.day)
    charges = Charge.objects.filter(exchange=day.exchange, to_post=True, business_date__lte=day.day)
    lines = [line for each in adjustments.order_by("entry", "pk") for line in _lines_of(each)]
    lines += [line for each in charges.order_by("reference") for line in _change_in(each)]
    adjustments.update(posted_on=day.day)
    charges.update(to_post=False)
    return lines


def _change_in(charge: Charge) -> Iterator[Line]:
    """A firm is charged, and not its customers. A waiver gives back whatever was posted."""
    is_waived = charge.status == ChargeStatus.WAIVED
    posted = Posting.objects.filter(reference=charge.reference, member=charge.member).values_list("amount", flat=True)
    change = (0 if is_waived else -charge.amount) - sum(posted)
    if change:
        paid = Line(
            charge.business_date,
            charge.member,
            HOUSE,
            charge.currency,
            charge.kind,
            change,
            charge.reference,
            charge.reason,
        )
        yield paid
        yield paid._replace(member=charge.payee or SUSPENSE, amount=-change)
