"""A member's assignment, spread over its own short accounts. It is for the member's books, and binds nobody else."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache, partial
from typing import NamedTuple, TypedDict

from django.db.models import QuerySet

from clearing import book
from clearing.export import Query, Table
from clearing.intake import Intake
from clearing.reading.records import Field, FileRow
from clearing.rules.series import Series
from clearing.sources import narrowed, reaches
from options.models import AllocationMethod, Draw, Outcome, Run
from options.rules.draw import assign
from positions import accounts
from positions.models import Movement
from positions.rules.holdings import Holder
from positions.rules.netting import net_accounts
from positions.rules.scopes import OPTIONS, ReportDay

UNKNOWN = "(unallocated)"


class _Assigned(TypedDict):
    """What the clearing house assigned to one origin of a member, out of its `short` contracts in a series."""

    origin: str
    series: Series
    short: int
    assigned: int


class AllocationRow(_Assigned):
    """One account's part in an assignment. `short` is the account's, where the account is known."""

    business_date: date
    member: str
    account: str
    allocated: int
    method: str


class _Share(NamedTuple):
    account: str
    short: int
    allocated: int


class MethodRow(FileRow):
    member: Field[str]
    method: Field[str]


def choose_method(intake: Intake[MethodRow]) -> None:
    for row in intake.rows.distinct(MethodRow.member):
        AllocationMethod.objects.create(member=row.member, method=row.method, entry=intake.number, since=intake.at)
        intake.notes.append(f"From now on, member {row.member}'s assignments are allocated by the {row.method} method.")


def allocations(table: Table, query: Query) -> Iterator[AllocationRow]:
    outcomes = narrowed(table, query, Outcome.objects.filter(assigned__gt=0))
    choices = list(AllocationMethod.objects.order_by("entry"))
    moved = narrowed(table, query, Movement.objects.all())  # a row for each member with an assignment, among others
    for day in moved.order_by("business_date").values_list("business_date", flat=True).distinct():
        if not reaches(query, day):
            continue
        ran_at = dict(Run.objects.filter(business_date=day, exercised__gt=0).values_list("series", "ran_at"))
        secrets = dict(Draw.objects.filter(business_date=day).values_list("exchange", "sealed_secret"))
        members = moved.filter(business_date=day).order_by("member").values_list("member", flat=True).distinct()
        for member in members:
            if not reaches(query, day, member):
                continue
            for assignment, shorts in _with_short_accounts(day, member, outcomes):
                series = assignment["series"]
                method = _method(choices, member, ran_at[series])
                for share in _spread(assignment, member, method, secrets[series.exchange], shorts):
                    yield {
                        **assignment,
                        "business_date": day,
                        "member": member,
                        "account": share.account,
                        "short": share.short,
                        "allocated": share.allocated,
                        "method": method,
                    }


def _method(choices: Sequence[AllocationMethod], member: str, at: datetime) -> str:
    """The choice that stood at the run, so that it cannot be made with the result in view."""
    for choice in reversed(choices):
        if choice.member == member and choice.since <= at:
            return choice.method
    return "pro-rata"


def _with_short_accounts(
    day: date, member: str, outcomes: QuerySet[Outcome]
) -> Iterator[tuple[_Assigned, dict[str, int]]]:
    """Each of a member's assignments, with how many contracts each of its accounts was short."""
    own = outcomes.filter(business_date=day, member=member).order_by("origin", "series")
    assignments: list[_Assigned] = list(own.values("origin", "series", "short", "assigned"))
    # One exchange at a time, so that a first page does not wait for the others.
    shorts_at = cache(partial(_short_accounts, day, member, {each["series"] for each in assignments}))
    for assignment in assignments:
        series = assignment["series"]
        shorts = shorts_at(series.exchange)
        yield assignment, shorts.get((assignment["origin"], series), {})


def _short_accounts(
    day: date, member: str, wanted: set[Series], exchange: str
) -> dict[tuple[str, Series], dict[str, int]]:
    """By origin and series, then by account."""
    report_day = ReportDay(book.current_market(), exchange, day)
    found: dict[tuple[str, Series], dict[str, int]] = defaultdict(dict)
    for _, lines in accounts.standing_lines(report_day, wanted.__contains__, [member], [OPTIONS]):
        for each in net_accounts(lines):
            if each.netted.short:
                found[each.origin, each.series][each.account] = each.netted.short
    return found


def _spread(assignment: _Assigned, member: str, method: str, secret: str, shorts: dict[str, int]) -> Iterator[_Share]:
    """The clearing house's own draw, with the account added to each ticket's text."""
    assigned = assignment["assigned"]
    if sum(shorts.values()) < assigned:  # no report names accounts that could have been assigned this
        yield _Share(UNKNOWN, assignment["short"], assigned)
        return
    holder_of = {account: Holder(member, f"{assignment['origin']}|{account}") for account in shorts}
    holders = {holder_of[account]: short for account, short in shorts.items()}
    allocated = assign(method, secret, assignment["series"], holders, assigned).assigned
    for account, short in sorted(shorts.items()):
        yield _Share(account, short, allocated[holder_of[account]])
