"""Fines and damages (16.05), and the costs of delivery (NYBOT 16.04(f), IFUS 16.04(h))."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from clearing import book, notices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.reading.records import DatedRow, Field, ReasonedRow
from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from delivery.endings import DeliveryRow, find_delivery, note_and_follow
from delivery.models import Charge, Delivery
from delivery.payments import require_money
from delivery.references import reference
from delivery.rules.states import ChargeStatus
from delivery.rules.vocabulary import ChargeKind, Side
from novate_compat import keep_old_names

CLEARING_HOUSE = ""  # as a charge's payee


class ChargeRow(ReasonedRow):
    currency: Field[str]
    amount: Field[Decimal]


class FineRow(DatedRow, ChargeRow):
    member: Field[str]


class DamagesRow(DeliveryRow, ChargeRow):
    member: Field[str]  # who is liable
    payee: Field[str]


class CostRow(DeliveryRow, ChargeRow):
    transfer: Field[str]


class WaiverRow(ReasonedRow):
    reference: Field[str]


class Payee(StrEnum):
    OPPOSITE = "opposite"  # the other member in the delivery
    HOUSE = "house"  # the clearing house


def impose_late_fine(moment: Moment, day: date, exchange: str, member: str) -> None:
    """NYBOT 16.04(d)(i) and (e)(i): the fine is owed, once for the day, and its amount is for the Board."""
    fine = Charge(
        reference=reference("C", day, exchange, member),
        business_date=day,
        exchange=exchange,
        member=member,
        kind=ChargeKind.FINE,
        status=ChargeStatus.TO_ASSESS,
        reason="A delivery commitment came late.",
    )
    if Charge.objects.filter(reference=fine.reference).exists():
        return
    fine.save()
    notices.alert(moment, "fine", f"{exchange} {day}: member {member} owes a fine", "Enter its amount.", day)


def waive_late_fines(intake: Intake, exchange: str, day: date) -> None:
    """No statement was due on a day that has been closed. A fine that staff have assessed is theirs to waive."""
    for fine in Charge.objects.filter(exchange=exchange, business_date=day, status=ChargeStatus.TO_ASSESS):
        fine.status = ChargeStatus.WAIVED
        fine.reason = f"{fine.reason} Waived: the day was closed."
        fine.save()
        intake.notes.append(f"Member {fine.member}'s fine, {fine.reference}, is waived.")


def take_fines(intake: Intake[FineRow]) -> None:
    for row in intake.rows:
        with intake.rows.checking(row):
            if intake.market.is_upgraded(row.exchange):  # or it would be posted at once, or never
                book.require_in_book(row.business_date, book.first_date(row.exchange))
                intake.market.require_begun(row.exchange, row.business_date, intake.at)
            fine = _fine_for(row)
            _assess(intake, fine, row)
            intake.notes.append(_in_words(fine))


def _fine_for(row: FineRow) -> Charge:
    """The fine that awaits its amount, if there is one, or else a new one."""
    unassessed = Charge.objects.filter(kind=ChargeKind.FINE, status=ChargeStatus.TO_ASSESS)
    imposed = unassessed.filter(business_date=row.business_date, exchange=row.exchange, member=row.member).first()
    if imposed:
        return imposed
    return Charge(kind=ChargeKind.FINE, business_date=row.business_date, exchange=row.exchange, member=row.member)


def take_damages(intake: Intake[DamagesRow]) -> None:
    for row in intake.rows:
        with intake.rows.checking(row):
            delivery = find_delivery(row.reference, member=row.member)
            payee = delivery.opposite_of(row.member) if row.payee == Payee.OPPOSITE else CLEARING_HOUSE
            damages = _charge_on(intake, delivery, ChargeKind.DAMAGES, payer=row.member, payee=payee)
            _assess(intake, damages, row)
            note_and_follow(intake, delivery, _in_words(damages))


def take_costs(intake: Intake[CostRow]) -> None:
    for row in intake.rows:
        with intake.rows.checking(row):
            delivery = find_delivery(row.reference, member=None)
            terms = intake.market.edition(delivery.exchange, delivery.delivery_day).delivery
            borne_by: dict[str, Side] = {transfer: Side(side) for transfer, side in terms.costs.items()}
            payer = delivery.member_on(borne_by[row.transfer])
            cost = _charge_on(intake, delivery, ChargeKind.COST, payer=payer, payee=CLEARING_HOUSE)
            _assess(intake, cost, row)
            note_and_follow(intake, delivery, _in_words(cost))


def _charge_on(moment: Moment, delivery: Delivery, kind: ChargeKind, *, payer: str, payee: str) -> Charge:
    return Charge(
        business_date=moment.market.today(delivery.exchange, moment.at),
        exchange=delivery.exchange,
        delivery=delivery.reference,
        kind=kind,
        member=payer,
        payee=payee,
    )


def require_payable(market: Market, amount: Decimal, currency: str) -> None:
    require_money(amount, currency)
    if currency not in market.calendars:
        raise Refusal(f"No rulebook has a bank calendar for {currency}.", "Give another currency.", column="currency")


def _assess(intake: Intake, charge: Charge, row: ChargeRow) -> None:
    """Puts the row's amount to a charge, which is then owed."""
    require_money(row.amount, row.currency)
    charge.currency = row.currency
    charge.amount = row.amount
    charge.status = ChargeStatus.OWED
    charge.reason = row.reason
    charge.to_post = intake.market.is_upgraded(charge.exchange)  # version 1 left the collecting to others
    if charge.to_post:
        require_payable(intake.market, row.amount, row.currency)
        _require_new(charge)
    if not charge.reference:
        charge.reference = reference("C", intake.submission.approves or intake.number, row.line)
    charge.save()
    _tell_payer_and_payee(intake, charge, _in_words(charge), row.reason)


def _require_new(charge: Charge) -> None:
    """A file that is sent twice must not be collected twice."""
    names = ("exchange", "member", "kind", "delivery", "payee", "currency", "amount", "status", "reason")
    same = Charge.objects.filter(**{name: getattr(charge, name) for name in names})
    if earlier := (same if charge.delivery else same.filter(business_date=charge.business_date)).first():
        remedy = "To charge it again, give another reason."
        raise Refusal(f"Charge {earlier.reference} is the same as this.", remedy, column=ChargeRow.reason)


def _in_words(charge: Charge) -> str:
    payee = f"member {charge.payee}" if charge.payee else "the clearing house"
    amount = written(charge.amount, charge.currency)
    return f"Member {charge.member} owes {payee} {amount} ({charge.kind}, {charge.reference})."


def _tell_payer_and_payee(moment: Moment, charge: Charge, news: str, reason: str) -> None:
    notices.tell(moment, charge.member, "charge", news, reason)
    if charge.payee:
        notices.tell(moment, charge.payee, "charge", news, reason)


def take_waivers(intake: Intake[WaiverRow]) -> None:
    for row in intake.rows.distinct(WaiverRow.reference):
        with intake.rows.checking(row):
            charge = Charge.objects.filter(reference=row.reference).exclude(status=ChargeStatus.WAIVED).first()
            if charge is None:
                remedy = "Copy its reference from the charges table."
                raise Refusal("No such charge stands.", remedy, column=WaiverRow.reference)
            charge.status = ChargeStatus.WAIVED
            charge.to_post = intake.market.is_upgraded(charge.exchange)
            charge.reason = f"{charge.reason} Waived: {row.reason}"
            charge.save()
            news = f"Member {charge.member}'s {charge.kind}, {charge.reference}, is waived."
            intake.notes.append(news)
            _tell_payer_and_payee(intake, charge, news, row.reason)


keep_old_names(__name__)
