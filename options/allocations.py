"""A member's assignment, spread over its own short accounts. It is for the member's books, and binds nobody else."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from functools import cache, partial

from clearing import book
from clearing.export import Query, Row, Table
from clearing.intake import Intake
from clearing.rules.series import Series
from clearing.sources import narrowed
from options.models import AllocationMethod, Draw, Outcome, Run
from options.rules.draw import assign
from positions import accounts
from positions.models import Movement
from positions.rules.holdings import Holder
from positions.rules.netting import net_accounts
from positions.rules.scopes import OPTIONS, ReportDay

UNKNOWN = "(unallocated)"


def choose_method(intake: Intake) -> None:
    for row in intake.rows.distinct("member"):
        AllocationMethod.objects.create(member=row.member, method=row.method, entry=intake.number, since=intake.at)
        intake.notes.append(f"From now on, member {row.member}'s assignments are allocated by the {row.method} method.")


def allocations(table: Table, query: Query) -> Iterator[Row]:
    assigned = narrowed(table, query, Outcome.objects.filter(assigned__gt=0))
    choices = list(AllocationMethod.objects.order_by("entry").values_list("member", "since", "method"))
    moved = narrowed(table, query, Movement.objects.all())  # a row for each member with an assignment, among others
    for day in moved.order_by("business_date").values_list("business_date", flat=True).distinct():
        if query.after and day.isoformat() < str(query.after[0]):
            continue
        ran = dict(Run.objects.filter(business_date=day, exercised__gt=0).values_list("series", "ran_at"))
        secrets = dict(Draw.objects.filter(business_date=day).values_list("exchange", "sealed_secret"))
        members = moved.filter(business_date=day).order_by("member").values_list("member", flat=True).distinct()
        for member in (
            each for each in members if not query.after or (day.isoformat(), each) >= tuple(map(str, query.after[:2]))
        ):
            own = list(
                assigned.filter(business_date=day, member=member)
                .order_by("origin", "series")
                .values("origin", "series", "short", "assigned")
            )
            # One exchange at a time, so that a first page does not wait for the others.
            shorts_at = cache(partial(_short_accounts, day, member, {row["series"] for row in own}))
            for row in own:
                series, shorts = row["series"], shorts_at(row["series"].exchange)
                method = _method(choices, member, ran[series])
                who = {"business_date": day, "member": member, "method": method}
                yield from (
                    dict(row) | who | each
                    for each in _spread(dict(row), member, method, secrets[series.exchange], shorts)
                )


def _method(choices: list[tuple[str, datetime, str]], member: str, at: datetime) -> str:
    """The choice that stood at the run, so that it cannot be made with the result in view."""
    return next((method for name, since, method in reversed(choices) if name == member and since <= at), "pro-rata")


def _short_accounts(
    day: date, member: str, wanted: set[Series], exchange: str
) -> dict[tuple[str, Series], dict[str, int]]:
    market, found = book.current_market(), defaultdict[tuple[str, Series], dict[str, int]](dict)
    for _, lines in accounts.standing_lines(ReportDay(market, exchange, day), wanted.__contains__, [member], [OPTIONS]):
        for each in net_accounts(lines):
            if each.netted[1]:
                found[each.origin, each.series][each.account] = each.netted[1]
    return found


def _spread(
    row: Row, member: str, method: str, secret: str, shorts: dict[tuple[str, Series], dict[str, int]]
) -> Iterator[Row]:
    """The clearing house's own draw, with the account added to each ticket's text."""
    own = shorts.get((row["origin"], row["series"]), {})
    if sum(own.values()) < row["assigned"]:  # no report names accounts that could have been assigned this
        yield {"account": UNKNOWN, "allocated": row["assigned"]}
        return
    holders = {Holder(member, f"{row['origin']}|{account}"): short for account, short in own.items()}
    allocated = assign(method, secret, row["series"], holders, row["assigned"]).assigned
    for account, short in sorted(own.items()):
        yield {"account": account, "short": short, "allocated": allocated[Holder(member, f"{row['origin']}|{account}")]}
