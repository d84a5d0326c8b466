"""Breaks, holds and breaches."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from clearing import bulk, notices
from clearing.book import Moment
from clearing.models import Breach, Break
from clearing.registry import Registry
from clearing.rules.series import Series
from novate_compat import keep_old_names

Status = Break.Status


class Key(NamedTuple):
    """What tells one of a day's breaks from another."""

    series: Series
    member: str  # empty if it is no one member's
    kind: str


class _NewBreak(NamedTuple):
    business_date: date
    exchange: str
    series: Series
    member: str
    kind: str
    status: str
    detail: str
    opened_at: datetime


_BREAKS = bulk.Writer(Break, _NewBreak)


@dataclass(frozen=True)
class BreakKind:
    """A break is figures that do not agree. A hold is a break that also stops work, until its cause goes."""

    name: str
    title: str
    remedy: str = "settlements"  # the kind of file that usually ends it
    hold: bool = False


HELD_PRICE = "held-price"
HELD_FIXING = "held-fixing"
HELD_BREAK = "held-break"
HELD_EARLIER = "held-earlier"
HELD_SECRET = "held-secret"
SERIES_HOLDS = (HELD_PRICE, HELD_FIXING, HELD_BREAK, HELD_EARLIER, HELD_SECRET)

BREAK_KINDS = Registry[BreakKind]("kind of break")
BREAK_KINDS.add(
    BreakKind(HELD_PRICE, "Held for a settlement price", "prices", hold=True),
    BreakKind(HELD_FIXING, "Held for a fixing", "fixings", hold=True),
    BreakKind(HELD_BREAK, "Held: the figures do not agree", "releases", hold=True),
    BreakKind(HELD_EARLIER, "Held behind an earlier day", "releases", hold=True),
    BreakKind(HELD_SECRET, "Held for the day's secret", "secrets", hold=True),
)


def hold_kinds() -> list[str]:
    return [kind.name for kind in BREAK_KINDS.values() if kind.hold]


def held_series(exchange: str, day: date) -> set[Series]:
    holds = Break.objects.filter(exchange=exchange, business_date=day, kind__in=SERIES_HOLDS, status=Status.OPEN)
    return set(holds.values_list("series", flat=True))


def held_before(exchange: str, day: date) -> dict[Series, date]:
    """The series that are still held on an earlier day, each with the first such day."""
    holds = Break.objects.filter(exchange=exchange, business_date__lt=day, kind__in=SERIES_HOLDS, status=Status.OPEN)
    return dict(holds.order_by("-business_date").values_list("series", "business_date"))


def held_days(exchange: str | None = None) -> list[date]:
    holds = Break.objects.filter(kind__in=SERIES_HOLDS, status=Status.OPEN)
    if exchange:
        holds = holds.filter(exchange=exchange)
    return sorted(set(holds.values_list("business_date", flat=True)))


def keep(
    moment: Moment,
    exchange: str,
    day: date,
    kinds: Collection[str],
    found: Mapping[Key, str],
    among: Collection[Series] | None = None,
    options: bool | None = None,
    members: Collection[str] | None = None,
) -> None:
    """Makes the day's open breaks of these kinds be those found: opens the new ones and clears the rest.

    `among`, `options` and `members` narrow those looked at. One that staff settled stays so until its figures change.
    """
    details = {Key(*key): detail for key, detail in found.items()}
    unseen = dict(details)
    reopened = []
    for row in Break.objects.filter(exchange=exchange, business_date=day, kind__in=kinds):
        if among is not None and row.series not in among:
            continue
        if options is not None and row.series.is_option != options:
            continue
        if members is not None and row.member not in members:
            continue
        key = Key(row.series, row.member, row.kind)
        was_open = row.status == Status.OPEN
        _bring_up_to_date(moment, row, unseen.pop(key, None))
        if row.status == Status.OPEN and not was_open:
            reopened.append(key)
    if unseen:
        _BREAKS.insert(
            _NewBreak(day, exchange, key.series, key.member, key.kind, Status.OPEN.value, detail, moment.at)
            for key, detail in unseen.items()
        )
    if holds := sorted(key for key in [*unseen, *reopened] if BREAK_KINDS[key.kind].hold):
        lines = [f"{key.series.label}: {details[key]}" for key in holds]
        notices.alert(moment, "hold", f"{exchange} {day}: {len(holds):,} held", notices.listed(lines, "breaks"), day)


def _bring_up_to_date(moment: Moment, row: Break, detail: str | None) -> None:
    """`detail` is None if the break is no longer found."""
    if detail is None:
        if row.status == Status.OPEN:
            row.status = Status.CLEARED
            row.closed_at = moment.at
            row.save()
    elif detail != row.detail or row.status == Status.CLEARED:
        row.status = Status.OPEN
        row.detail = detail
        row.closed_at = None
        row.resolution = ""
        row.save()


def record(moment: Moment, day: date, series: Series, member: str, kind: str, detail: str) -> None:
    """A break that only staff can end."""
    state = {"status": Status.OPEN, "detail": detail, "opened_at": moment.at, "closed_at": None, "resolution": ""}
    Break.objects.update_or_create(
        business_date=day, exchange=series.exchange, series=series, member=member, kind=kind, defaults=state
    )


def breach(moment: Moment, day: date, member: str, exchange: str, kind: str, detail: str) -> None:
    row, new = Breach.objects.get_or_create(
        business_date=day, member=member, exchange=exchange, kind=kind,
        defaults={"detail": detail, "recorded_at": moment.at},
    )  # fmt: skip
    if not new:
        if detail in row.detail:
            return
        row.detail += f" {detail}"
        row.save()
    notices.tell(moment, member, "breach", f"{exchange} {day}: breach, {kind}", detail, day)


def withdraw_breach(moment: Moment, row: Breach, why: str, *, about: str = "") -> str:
    """Takes back the sentences that mention something, or all. Returns the news, for a receipt."""
    row.detail = " ".join(each for each in re.split(r"(?<=\.) (?=[A-Z])", row.detail) if about not in each)
    if row.detail:
        row.save()
    else:
        row.delete()
    news = f"{row.exchange} {row.business_date}: the {row.kind} breach is withdrawn{' in part' if row.detail else ''}"
    notices.tell(moment, row.member, "breach", news, why, row.business_date)
    return f"{news}, for {row.member}."


keep_old_names(__name__)
