"""Reportable levels, accountability levels, limits and exemptions: CME 258A01.E."""

from collections import defaultdict

from clearing import notices, schedule
from clearing.book import Moment
from clearing.intake import Intake
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import accounts
from positions.models import AccountOwner, Exemption, LargePosition, Limit
from positions.rules.holdings import HOUSE
from positions.rules.limits import LimitStatus, exposure, level_passed
from positions.rules.netting import OMNIBUS, Line, net_accounts
from positions.rules.scopes import ReportDay

LEVELS = ("reportable", "accountability", "limit")


def set_limits(intake: Intake) -> None:
    for row in intake.rows.distinct("exchange", "product"):
        with intake.rows.checking(row):
            product, levels = (
                intake.market.product_code(row.exchange, row.product),
                {name: getattr(row, name) for name in LEVELS},
            )
            given = [level for level in levels.values() if level is not None]
            if given != sorted(given):
                raise Refusal("The levels must rise from reportable to limit.", "Check their order.", column="limit")
            Limit.objects.update_or_create(exchange=row.exchange, product=product, defaults=levels)
            intake.notes.append(
                f"{row.exchange} {product}: "
                + ", ".join(f"{name} {'none' if n is None else f'{n:,}'}" for name, n in levels.items())
            )


def set_exemptions(intake: Intake) -> None:
    for row in intake.rows.distinct("exchange", "product", "owner"):
        with intake.rows.checking(row):
            key = {
                "exchange": row.exchange,
                "product": intake.market.product_code(row.exchange, row.product),
                "owner": row.owner,
            }
            Exemption.objects.update_or_create(
                **key, defaults={name: getattr(row, name) for name in ("limit", "through", "reason")}
            )
            intake.notes.append(
                f"{row.owner} may hold {row.limit:,} of {row.exchange} {key['product']} through {row.through}."
            )


def set_owners(intake: Intake) -> None:
    for row in intake.rows.distinct("member", "account", "customer"):
        key = {"member": row.member, "account": row.account, "customer": row.customer}
        AccountOwner.objects.update_or_create(**key, defaults={"owner": row.owner, "entry": intake.number})


def find_large_positions(moment: Moment, day: ReportDay) -> None:
    limits = {row.product: row for row in Limit.objects.filter(exchange=day.exchange)}
    if not limits:
        return
    exempt = {
        (e.product, e.owner): e.limit for e in Exemption.objects.filter(exchange=day.exchange, through__gte=day.day)
    }
    rows = []
    for (product, owner), (members, positions) in sorted(_by_owner(day, set(limits)).items()):
        side, position = exposure(positions)
        levels = limits[product]
        if passed := level_passed(
            position, levels.reportable, levels.accountability, exempt.get((product, owner), levels.limit)
        ):
            about = {"product": product, "owner": owner, "members": " ".join(sorted(members)), "side": side}
            rows.append(LargePosition(**day.key, **about, position=position, status=passed[0], level=passed[1]))
    known = set(LargePosition.objects.filter(**day.key, status=LimitStatus.OVER_LIMIT).values_list("product", "owner"))
    LargePosition.objects.filter(**day.key).delete()
    LargePosition.objects.bulk_create(rows)
    over = [row for row in rows if row.status == LimitStatus.OVER_LIMIT and (row.product, row.owner) not in known]
    if lines := [
        f"{row.owner} is {row.position:,} {row.side} in {row.product}; the limit is {row.level:,}." for row in over
    ]:
        notices.alert(
            moment,
            "limit",
            f"{day.exchange} {day.day}: positions are over their limit",
            notices.listed(lines, "large-positions"),
            day.day,
        )


def _by_owner(
    day: ReportDay, products: set[str]
) -> dict[tuple[str, str], tuple[set[str], list[tuple[Series, int, int]]]]:
    """An account with no owner on record is its own. A member's house accounts are the member's."""
    owners = {(each.member, each.account, each.customer): each.owner for each in AccountOwner.objects.all()}
    found: dict[tuple[str, str], tuple[set[str], list[tuple[Series, int, int]]]] = defaultdict(lambda: (set(), []))
    for member, lines in accounts.standing_lines(day, lambda series: series.product in products):
        by_owner: dict[str, list[Line]] = defaultdict(list)
        for line in lines:
            account, sort, customer = line[0], line[1], line[2] if line[1] == OMNIBUS else ""
            unnamed = member if sort == HOUSE else "/".join(filter(None, (member, account, customer)))
            by_owner[owners.get((member, account, customer)) or owners.get((member, account, "")) or unnamed].append(
                line
            )
        for owner, own in by_owner.items():
            for each in net_accounts(own):
                found[each.series.product, owner][0].add(member)
                found[each.series.product, owner][1].append((each.series, *each.netted))
    return found


def check_again(moment: Moment, day: ReportDay) -> None:
    if schedule.has_run("limits", day.exchange, day.day):
        find_large_positions(moment, day)


keep_old_names(__name__)
