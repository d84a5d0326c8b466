"""Reportable levels, accountability levels, limits and exemptions: CME 258A01.E."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from clearing import notices, schedule
from clearing.book import Moment
from clearing.intake import Intake
from clearing.reading.records import Field, FileRow, ReasonedRow
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import accounts
from positions.models import AccountOwner, Exemption, LargePosition, Limit
from positions.rules.holdings import HOUSE
from positions.rules.limits import LimitStatus, exposure, level_passed
from positions.rules.netting import OMNIBUS, Line, net_accounts
from positions.rules.scopes import ReportDay


class LimitRow(FileRow):
    exchange: Field[str]
    product: Field[str]
    reportable: Field[int | None]
    accountability: Field[int | None]
    limit: Field[int | None]


class ExemptionRow(ReasonedRow):
    exchange: Field[str]
    product: Field[str]
    owner: Field[str]
    limit: Field[int]
    through: Field[date]


class OwnerRow(FileRow):
    member: Field[str]
    account: Field[str]
    customer: Field[str]
    owner: Field[str]


class _Account(NamedTuple):
    member: str
    account: str
    customer: str


@dataclass
class _Stake:
    """All that one owner has in one product, across its accounts at every member."""

    members: set[str] = field(default_factory=set)
    positions: list[tuple[Series, int, int]] = field(default_factory=list)


def set_limits(intake: Intake[LimitRow]) -> None:
    for row in intake.rows.distinct(LimitRow.exchange, LimitRow.product):
        with intake.rows.checking(row):
            product = intake.market.product_code(row.exchange, row.product)
            levels = {"reportable": row.reportable, "accountability": row.accountability, "limit": row.limit}
            given = [level for level in levels.values() if level is not None]
            if given != sorted(given):
                raise Refusal("The levels must rise from reportable to limit.", "Check their order.", column="limit")
            Limit.objects.update_or_create(exchange=row.exchange, product=product, defaults=levels)
            said = [f"{name} none" if level is None else f"{name} {level:,}" for name, level in levels.items()]
            intake.notes.append(f"{row.exchange} {product}: {', '.join(said)}")


def set_exemptions(intake: Intake[ExemptionRow]) -> None:
    for row in intake.rows.distinct(ExemptionRow.exchange, ExemptionRow.product, ExemptionRow.owner):
        with intake.rows.checking(row):
            product = intake.market.product_code(row.exchange, row.product)
            Exemption.objects.update_or_create(
                exchange=row.exchange,
                product=product,
                owner=row.owner,
                defaults={"limit": row.limit, "through": row.through, "reason": row.reason},
            )
            intake.notes.append(
                f"{row.owner} may hold {row.limit:,} of {row.exchange} {product} through {row.through}."
            )


def set_owners(intake: Intake[OwnerRow]) -> None:
    for row in intake.rows.distinct(OwnerRow.member, OwnerRow.account, OwnerRow.customer):
        AccountOwner.objects.update_or_create(
            member=row.member,
            account=row.account,
            customer=row.customer,
            defaults={"owner": row.owner, "entry": intake.number},
        )


def find_large_positions(moment: Moment, day: ReportDay) -> None:
    limits = {row.product: row for row in Limit.objects.filter(exchange=day.exchange)}
    if not limits:
        return
    large = list(_large_positions(day, limits))
    stored = LargePosition.objects.filter(**day.key)
    already_over = set(stored.filter(status=LimitStatus.OVER_LIMIT).values_list("product", "owner"))
    stored.delete()
    LargePosition.objects.bulk_create(large)
    lines = [
        f"{row.owner} is {row.position:,} {row.side} in {row.product}; the limit is {row.level:,}."
        for row in large
        if row.status == LimitStatus.OVER_LIMIT and (row.product, row.owner) not in already_over
    ]
    if lines:
        subject = f"{day.exchange} {day.day}: positions are over their limit"
        notices.alert(moment, "limit", subject, notices.listed(lines, "large-positions"), day.day)


def _large_positions(day: ReportDay, limits: dict[str, Limit]) -> Iterator[LargePosition]:
    exemptions = Exemption.objects.filter(exchange=day.exchange, through__gte=day.day)
    own_limits = {(each.product, each.owner): each.limit for each in exemptions}
    for (product, owner), stake in sorted(_stakes(day, set(limits)).items()):
        levels = limits[product]
        size = exposure(stake.positions)
        limit = own_limits.get((product, owner), levels.limit)
        if passed := level_passed(size.contracts, levels.reportable, levels.accountability, limit):
            yield LargePosition(
                **day.key,
                product=product,
                owner=owner,
                members=" ".join(sorted(stake.members)),
                side=size.side,
                position=size.contracts,
                status=passed.status,
                level=passed.level,
            )


def _stakes(day: ReportDay, products: set[str]) -> dict[tuple[str, str], _Stake]:
    """By product and owner."""
    owners = {_Account(each.member, each.account, each.customer): each.owner for each in AccountOwner.objects.all()}
    stakes: dict[tuple[str, str], _Stake] = defaultdict(_Stake)
    for member, lines in accounts.standing_lines(day, lambda series: series.product in products):
        by_owner: dict[str, list[Line]] = defaultdict(list)
        for line in lines:
            by_owner[_owner_of(member, line, owners)].append(line)
        for owner, own in by_owner.items():
            for each in net_accounts(own):
                stake = stakes[each.series.product, owner]
                stake.members.add(member)
                stake.positions.append((each.series, each.netted.long, each.netted.short))
    return stakes


def _owner_of(member: str, line: Line, owners: dict[_Account, str]) -> str:
    """An account with no owner on record is its own. A member's house accounts are the member's."""
    customer = line.customer if line.account_type == OMNIBUS else ""
    account = _Account(member, line.account, customer)
    if on_record := owners.get(account) or owners.get(_Account(member, line.account, customer="")):
        return on_record
    if line.account_type == HOUSE:
        return member
    return "/".join(filter(None, account))


def check_again(moment: Moment, day: ReportDay) -> None:
    if schedule.has_run("limits", day.exchange, day.day):
        find_large_positions(moment, day)


keep_old_names(__name__)
