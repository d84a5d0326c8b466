"""The buttons beside a row: what this user can do about it."""

from urllib.parse import urlencode

from django.urls import reverse

from clearing.book import Moment
from clearing.breaks import BREAK_KINDS
from clearing.export import Row
from clearing.reading.rows import as_text
from clearing.rules.dates import underlying_of
from clearing.rules.series import SERIES_COLUMNS, Series
from delivery.models import Delivery
from delivery.rules import states
from delivery.rules.deadlines import CLS_SUBMISSION
from novate.models import User
from positions.cash import NO_EARLIER_PRICE

Action = tuple[str, str]  # label and address
REMEDIES = {"prices": "Enter price", "fixings": "Enter fixing", "releases": "Release", "settlements": "Settle"}


def action_url(name: str, /, series: Series | None = None, **values: object) -> str:
    """A staff form, filled in."""
    given = dict(zip(SERIES_COLUMNS, series.cells, strict=True)) if series else {}
    given |= {column: as_text(value) for column, value in values.items()}
    return f"{reverse('admin:action', args=[name])}?{urlencode({k: v for k, v in given.items() if v})}"


def upload_url(kind: str, member: str = "") -> str:
    return f"{reverse('admin:upload')}?{urlencode({'kind': kind, 'member': member})}"


def _remedies(moment: Moment, row: Row) -> list[Action]:
    kind, series, day = BREAK_KINDS[row["kind"]], row["series"], row["business_date"]
    settle = ("Settle", action_url("settlements", series, business_date=day, member=row["member"], kind=kind.name))
    if kind.remedy == "settlements":
        return [settle]
    if kind.remedy == "obligation-deadlines":
        first = ("Keep or move", action_url(kind.remedy, reference=row["detail"].partition(":")[0]))
    elif kind.remedy in ("standing-instructions", "delivery-banks", "deposits"):
        first = ("Enter", action_url(kind.remedy, member=row["member"]))
    elif kind.remedy in REMEDIES:
        day = moment.market.calendars[series.exchange].before(day) if kind.name == NO_EARLIER_PRICE else day
        about = series if kind.remedy == "releases" else underlying_of(moment.market, series)
        first = (REMEDIES[kind.remedy], action_url(kind.remedy, about, business_date=day))
    else:
        first = ("Upload", upload_url(kind.remedy, row["member"]))
    return [first] if kind.hold else [first, settle]


def row_actions(user: User, moment: Moment, table: str, row: Row) -> list[Action]:
    if table == "breaks" and user.may_act and row["status"] == "open":
        return _remedies(moment, row)
    if table == "breaches" and user.may_act and row["kind"].endswith("-report"):
        return [("Upload", upload_url("positions", row["member"]))]
    if table == "assignments" and user.member:
        label = "Check this draw" if row["cutoff"] else "See the working"
        return [(label, reverse("assignment", args=[row["business_date"], row["series"], row["origin"]]))]
    return ROW_ACTIONS[table](user, moment, row) if table in ROW_ACTIONS and (user.may_act or user.member) else []


def form_url(user: User, name: str, **values: object) -> str:
    """A form that both members and staff have, filled in."""
    if user.is_staff:
        return action_url(name, None, **values)
    return f"{reverse('send', args=[name])}?{urlencode({column: as_text(value) for column, value in values.items()})}"


def _for_obligation(user: User, moment: Moment, row: Row) -> list[Action]:
    own, owed = {name: row[name] for name in ("member", "reference")}, row["required"] - row["paid"]
    if row["state"] in (states.MET, states.RELEASED):
        return []
    if row["kind"] == CLS_SUBMISSION:
        return [("Record submission", form_url(user, "cls-submissions", **own))]
    found = []
    if row["directive_due_at"] and moment.at <= row["directive_due_at"]:
        found.append(("Directive to pay", form_url(user, "directives", **own, amount=row["required"])))
    if user.is_staff:
        deposit = {
            "reference": row["reference"],
            "currency": row["currency"],
            "amount": owed,
            "value_date": row["value_date"],
        }
        found.append(("Enter deposit", form_url(user, "deposits", **deposit)))
    return found


def _for_payment(user: User, moment: Moment, row: Row) -> list[Action]:
    named = {name: row[name] for name in ("bank_reference", "currency")}
    choices = {"unmatched": ("match", "return"), "excess": ("return",)}.get(row["status"], ()) if user.is_staff else ()
    return [(action.capitalize(), form_url(user, "payment-decisions", **named, action=action)) for action in choices]


def _for_charge(user: User, moment: Moment, row: Row) -> list[Action]:
    if not user.is_staff or row["status"] == "waived":
        return []
    fine = {name: row[name] for name in ("business_date", "exchange", "member")}
    assess = [("Enter amount", form_url(user, "fines", **fine))] if row["status"] == "to-assess" else []
    return [*assess, ("Waive", form_url(user, "waivers", reference=row["reference"]))]


def _for_trade(user: User, moment: Moment, row: Row) -> list[Action]:
    named = {name: row[name] for name in ("business_date", "exchange", "trade_id")}
    return (
        [("Cancel", form_url(user, "trade-cancellations", **named))]
        if user.is_staff and row["status"] == "accepted"
        else []
    )


ROW_ACTIONS = {"trades": _for_trade, "obligations": _for_obligation, "payments": _for_payment, "charges": _for_charge}


def delivery_actions(user: User, delivery: Delivery) -> list[Action]:
    can_become, is_cls = states.CHANGES[delivery.state], delivery.route == "cls"
    offered = {
        "alternative-deliveries": ("Alternative delivery", states.AGREED in can_become),
        "inability-notices": ("Unable to deliver", is_cls and states.DEFAULT in can_become and not user.is_staff),
        "cls-settlements": ("Settled in CLS", is_cls and states.COMPLETE in can_become and user.is_staff),
        "default-closures": ("Close", states.CLOSED in can_become and user.is_staff),
        "damages": ("Damages", user.is_staff),
        "delivery-costs": ("Cost", user.is_staff),
    }
    allowed = user.may_act or user.member
    return [
        (label, form_url(user, name, reference=delivery.reference))
        for name, (label, on) in offered.items()
        if on and allowed
    ]
