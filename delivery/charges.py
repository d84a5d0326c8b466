"""Fines and damages (16.05), and the costs of delivery (NYBOT 16.04(f), IFUS 16.04(h))."""

from datetime import date

from clearing import notices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.reading.rows import Row
from clearing.rules.amounts import written
from clearing.rules.errors import Refusal
from delivery.endings import for_each_delivery
from delivery.models import Charge, Delivery
from delivery.payments import require_money
from delivery.references import reference

TO_ASSESS, OWED, WAIVED = "to-assess", "owed", "waived"


def impose_late_fine(moment: Moment, day: date, exchange: str, member: str) -> None:
    """NYBOT 16.04(d)(i) and (e)(i): the fine is owed, and its amount is for the Board."""
    about = {"business_date": day, "exchange": exchange, "member": member, "kind": "fine", "status": TO_ASSESS}
    about["reason"] = "A delivery commitment came late."
    _, new = Charge.objects.get_or_create(reference=reference("C", day, exchange, member), defaults=about)
    if new:
        notices.alert(moment, "fine", f"{exchange} {day}: member {member} owes a fine", "Enter its amount.", day)


def _record(intake: Intake, row: Row, charge: Charge) -> str:
    require_money(row.amount, row.currency)
    charge.reference = charge.reference or reference("C", intake.number, row.line)
    charge.currency, charge.amount, charge.status, charge.reason = row.currency, row.amount, OWED, row.reason
    charge.save()
    payee = f"member {charge.payee}" if charge.payee else "the clearing house"
    news = (
        f"Member {charge.member} owes {payee} {written(row.amount, row.currency)} ({charge.kind}, {charge.reference})."
    )
    for member in filter(None, {charge.member, charge.payee}):
        notices.tell(intake, member, "charge", news, row.reason)
    return news


def take_fines(intake: Intake) -> None:
    for row in intake.rows:
        with intake.rows.checking(row):
            about = {"business_date": row.business_date, "exchange": row.exchange, "member": row.member, "kind": "fine"}
            intake.notes.append(
                _record(intake, row, Charge.objects.filter(**about, status=TO_ASSESS).first() or Charge(**about))
            )


def _on(intake: Intake, delivery: Delivery, kind: str, member: str, payee: str = "") -> Charge:
    day = intake.market.today(delivery.exchange, intake.at)
    return Charge(
        business_date=day,
        exchange=delivery.exchange,
        delivery=delivery.reference,
        kind=kind,
        member=member,
        payee=payee,
    )


@for_each_delivery
def take_damages(intake: Intake, row: Row, delivery: Delivery) -> str:
    opposite = delivery.short_member if row.member == delivery.long_member else delivery.long_member
    return _record(
        intake, row, _on(intake, delivery, "damages", row.member, opposite if row.payee == "opposite" else "")
    )


@for_each_delivery
def take_costs(intake: Intake, row: Row, delivery: Delivery) -> str:
    side = intake.market.edition(delivery.exchange, delivery.delivery_day).delivery.costs[row.transfer]
    return _record(intake, row, _on(intake, delivery, "cost", getattr(delivery, f"{side}_member")))


def take_waivers(intake: Intake) -> None:
    for row in intake.rows.distinct("reference"):
        with intake.rows.checking(row):
            charge = Charge.objects.filter(reference=row.reference).exclude(status=WAIVED).first()
            if charge is None:
                raise Refusal(
                    "No such charge stands.", "Copy its reference from the charges table.", column="reference"
                )
            charge.status, charge.reason = WAIVED, f"{charge.reason} Waived: {row.reason}"
            charge.save()
            intake.notes.append(news := f"Member {charge.member}'s {charge.kind}, {charge.reference}, is waived.")
            for member in filter(None, {charge.member, charge.payee}):
                notices.tell(intake, member, "charge", news, row.reason)
