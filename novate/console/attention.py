"""Today's list of what is wrong: holds by their causes, then breaks and breaches."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Count, QuerySet
from django.forms import model_to_dict
from django.urls import reverse

from clearing.breaks import BREAK_KINDS, hold_kinds
from clearing.models import Breach, Break
from delivery import banks
from delivery.models import Delivery
from delivery.rules.states import DeliveryState
from novate.readiness import causes
from novate.readiness.causes import Cause
from novate.web import wording
from novate.web.actions import Action, action_url, prices_url, row_actions, upload_url
from novate.web.cells import series_link
from novate.web.links import table_url
from novate.web.requests import Request, moment_of
from positions.models import LargePosition
from positions.rules.limits import LimitStatus

SHOWN = 8
SHOWN_OF_A_KIND = 3
MOST_UNFOLDED = 60


@dataclass(frozen=True)
class Item:
    """A line of Today that asks for something to be done."""

    state: str
    subject: str
    link: str = ""
    day: date | None = None
    title: str = ""
    text: str = ""
    actions: list[Action] = field(default_factory=list)
    said: str = ""  # in place of the state's own word
    folded: list[Action] = field(default_factory=list)  # what it stands for, each with its page
    summary: str = ""  # of those


@dataclass(frozen=True)
class Attention:
    items: list[Item]
    hold_count: int
    cause_count: int
    break_count: int
    breach_count: int


def on_day(request: Request, day: date, since: date, *, is_today: bool) -> Attention:
    """Today shows all that is still open. Another day shows what arose on it."""
    holds = hold_kinds()
    breaches = Breach.objects.filter(business_date__range=(since, day)).order_by("-business_date", "member", "kind")
    every = causes.open_causes(moment_of(request).market) if is_today else []
    filters = {"status": Break.Status.OPEN.value} if is_today else {"business_date": day.isoformat()}
    found = Break.objects.filter(**filters)
    counts = dict(found.values_list("kind").annotate(count=Count("pk")).order_by("kind"))
    listed = {kind: count for kind, count in counts.items() if not (is_today and kind in holds)}
    items = [
        *_causes(request, every),
        *_breaks(request, found, listed, filters),
        *((*_deliveries(), *_delivery_banks()) if is_today else ()),
        *_limits(since, day),
        *_breaches(request, breaches),
    ]
    held = sum(count for kind, count in counts.items() if kind in holds)
    return Attention(items, held, len(every), sum(counts.values()) - held, breaches.count())


def _link(row: Break) -> str:
    return series_link(row.business_date, row.series, is_pool=row.kind.startswith("pool-"))


def _buttons(request: Request, table: str, row: Break | Breach) -> list[Action]:
    return row_actions(request.user, moment_of(request), table, model_to_dict(row))


def _causes(request: Request, every: list[Cause]) -> Iterator[Item]:
    """Missing figures are all shown, since one visit to the price grid ends them."""
    figures = [cause for cause in every if not cause.own_hold]
    others = [cause for cause in every if cause.own_hold]
    yield from (_cause(request, cause) for cause in [*figures[: SHOWN * 3], *others[:SHOWN]])
    if rest := [*figures[SHOWN * 3 :], *others[SHOWN:]]:
        count = sum(len(cause.holds) for cause in rest)
        yield Item("held", f"{count:,} more holds", table_url("breaks", status=Break.Status.OPEN))


def _cause(request: Request, cause: Cause) -> Item:
    root, own = cause.root, cause.own_hold
    folded = [Action(f"{each.series.label}, {each.business_date:%-d %b}", _link(each)) for each in cause.holds]
    subject = root.series.label if root.series else root.exchange
    return Item(
        "held",
        f"{subject} · {root.member}" if root.member else subject,
        _link(own) if own else series_link(root.business_date, root.series) if root.series else "",
        root.business_date,
        cause.title,
        own.detail if own else "",
        _buttons(request, "breaks", own) if own else _supply(root) if request.user.may_act else [],
        folded=[] if cause.holds == [own] else folded[:MOST_UNFOLDED],
        summary=f"It holds {cause.stops}",
    )


def _supply(root: causes.Root) -> list[Action]:
    if root.what == causes.PRICE:
        return [Action("Enter price", prices_url(root.exchange, root.business_date))]
    if root.what == causes.FIXING:
        form = action_url("fixings", root.series, business_date=root.business_date)
        return [Action("Upload market data", upload_url("market-data")), Action("Enter fixing", form)]
    return []


def _breaks(
    request: Request, found: QuerySet[Break], counts: dict[str, int], filters: dict[str, str]
) -> Iterator[Item]:
    """A few of each kind, so that a crowd of one kind hides no other."""
    for kind, count in counts.items():
        title = BREAK_KINDS[kind].title
        for row in found.filter(kind=kind).order_by("-business_date", "series", "member")[:SHOWN_OF_A_KIND]:
            state = "held" if BREAK_KINDS[kind].hold and row.status == Break.Status.OPEN else row.status
            subject = f"{row.series.label} · {row.member}" if row.member else row.series.label
            actions = _buttons(request, "breaks", row)
            yield Item(state, subject, _link(row), row.business_date, title, row.detail, actions)
        if count > SHOWN_OF_A_KIND:
            link = table_url("breaks", is_staff=True, kind=kind, **filters)
            yield Item("", f"{count - SHOWN_OF_A_KIND:,} more", link, title=title)


def _deliveries() -> Iterator[Item]:
    troubled = Delivery.objects.filter(state__in=(DeliveryState.LATE, DeliveryState.DEFAULT)).count()
    if troubled:
        text = f"{troubled:,} {'delivery is' if troubled == 1 else 'deliveries are'} late or in default."
        yield Item("default", "Deliveries", text=text, actions=[Action("Board", reverse("admin:board"))])


def _delivery_banks() -> Iterator[Item]:
    for currency, day in sorted(banks.lacking_for_deliveries().items()):
        text = "Deliveries are matched, and members have nowhere to pay."
        yield Item("open", currency, "", day, "No delivery bank", text, [Action("Banks", reverse("admin:banks"))])


def _limits(since: date, day: date) -> Iterator[Item]:
    over = LargePosition.objects.filter(business_date__range=(since, day), status=LimitStatus.OVER_LIMIT).count()
    if over:
        text = f"{over:,} {'position is' if over == 1 else 'positions are'} over a limit."
        see = Action("Large positions", table_url("large-positions", status=LimitStatus.OVER_LIMIT))
        yield Item("over-limit", "Limits", text=text, actions=[see])


def _breaches(request: Request, found: QuerySet[Breach]) -> Iterator[Item]:
    for row in found[:SHOWN]:
        title = wording.value("breaches", "kind", row.kind)
        link = reverse("admin:member", args=[row.member])
        actions = _buttons(request, "breaches", row)
        subject = f"Member {row.member} · {row.exchange}"
        yield Item("late", subject, link, row.business_date, title, row.detail, actions, said="breach")
    if (more := found.count() - SHOWN) > 0:
        yield Item("", f"{more:,} more breaches", table_url("breaches"))
