"""Breaks, holds and breaches."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from clearing import bulk, notices
from clearing.book import Moment
from clearing.models import Breach, Break
from clearing.registry import Registry
from clearing.rules.series import Series
from novate_compat import keep_old_names

Status = Break.Status
Key = tuple[Series, str, str]  # series, member (or none), kind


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
    BreakKind(HELD_BREAK, "Held: longs and shorts differ", "releases", hold=True),
    BreakKind(HELD_EARLIER, "Held behind an earlier day", "releases", hold=True),
    BreakKind(HELD_SECRET, "Held for the day's secret", "secrets", hold=True),
)


def held_series(exchange: str, day: date) -> set[Series]:
    holds = Break.objects.filter(exchange=exchange, business_date=day, kind__in=SERIES_HOLDS, status=Status.OPEN)
    return set(holds.values_list("series", flat=True))


def held_days(exchange: str | None = None) -> list[date]:
    holds = Break.objects.filter(kind__in=SERIES_HOLDS, status=Status.OPEN)
    holds = holds.filter(exchange=exchange) if exchange else holds
    return sorted(set(holds.values_list("business_date", flat=True)))


def keep(
    moment: Moment,
    exchange: str,
    day: date,
    kinds: Collection[str],
    found: Mapping[Key, str],
    among: Collection[Series] | None = None,
    options: bool | None = None,
) -> None:
    """Makes the day's open breaks of these kinds be those found: opens the new ones and clears the rest.

    `among` and `options` narrow the series looked at. A break that staff settled stays so until its figures change.
    """
    new, opened = dict(found), list[Key]()
    for row in Break.objects.filter(exchange=exchange, business_date=day, kind__in=kinds):
        if (among is not None and row.series not in among) or options not in (None, row.series.is_option):
            continue
        key = (row.series, row.member, row.kind)
        detail = new.pop(key, None)
        if detail is None and row.status == Status.OPEN:
            row.status, row.closed_at = Status.CLEARED, moment.at
        elif detail is not None and (detail != row.detail or row.status == Status.CLEARED):
            opened += [] if row.status == Status.OPEN else [key]
            row.status, row.detail, row.closed_at, row.resolution = Status.OPEN, detail, None, ""
        else:
            continue
        row.save()
    names = ("business_date", "exchange", "series", "member", "kind", "status", "detail", "opened_at")
    if new:
        bulk.insert(Break, names, ((day, exchange, *key, "open", detail, moment.at) for key, detail in new.items()))
    if holds := sorted(key for key in [*new, *opened] if BREAK_KINDS[key[2]].hold):
        lines = [f"{key[0].label}: {found[key]}" for key in holds]
        notices.alert(moment, "hold", f"{exchange} {day}: {len(holds):,} held", notices.listed(lines, "breaks"), day)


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


keep_old_names(__name__)
