"""What happens after a report has come cannot be in it, so it applies on top."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from clearing import breaks, notices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series
from positions import feed, records
from positions.models import Report, Transfer
from positions.packing import pack_positions, unpack_positions
from positions.publishing import OVERDRAWN
from positions.rules.carrying import below_zero
from positions.rules.holdings import FLAT, Holder, Holdings, Position, net, no_holdings
from positions.rules.holdings import add_to as add_to_positions
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import ReportDay, kind_of
from positions.rules.transfers import Gap, TransferState, lacking
from positions.standing import Standings

LEFT_BEHIND = "after-transfer"
BREAK_KINDS.add(BreakKind(LEFT_BEHIND, "A run changed an origin that had already moved whole", "transfers"))


def added_to(report: Report) -> PositionColumns:
    return unpack_positions(report.added) if report.added else NOTHING


def add_to_later_reports(moment: Moment, day: ReportDay, changes: Mapping[str, PositionColumns], cause: str) -> None:
    if not moment.market.is_upgraded(day.exchange):
        return
    later = Report.objects.filter(exchange=day.exchange, business_date__gt=day.day, current=True, member__in=changes)
    for report in later.order_by("business_date", "member", "scope"):
        add_to(moment, report, changes[report.member], cause)


def record_left_behind(moment: Moment, day: ReportDay, changes: Mapping[str, PositionColumns]) -> None:
    """An origin moved as it then stood. Its receiver has yet to agree to what a late or second run makes of it."""
    later = Transfer.objects.filter(
        exchange__in=("", day.exchange), business_date__gt=day.day, state=TransferState.DONE
    )
    for moved in later.filter(from_member__in=changes, trade_id="").order_by("entry", "line"):
        rows = () if moved.series else changes[moved.from_member].rows()
        for future in sorted(
            {row.series for row in rows if row.origin == moved.from_origin and not row.series.is_option}
        ):
            detail = (
                f"The run of {day.day} changed member {moved.from_member}'s {moved.from_origin} {future.label} "
                f"after {moved.transfer_id} had moved that origin to member {moved.to_member}."
            )
            remedy = "Transfer the difference, which position-movements shows."
            breaks.record(moment, moved.business_date, future, moved.from_member, LEFT_BEHIND, f"{detail} {remedy}")
            if isinstance(moment, Intake):
                moment.warn(detail, remedy)


def add_transfers(
    intake: Intake, day: ReportDay, changes: Mapping[str, PositionColumns], emptied: Collection[Holder]
) -> None:
    """`emptied` are the origins that have moved whole, and so have nothing left of what they reported."""
    for scope in day.scopes:
        reports = {each.member: each for each in records.reports(day, scope).filter(member__in=changes)}
        if not reports:
            continue
        for member, change in sorted(_not_shown(day, scope, {m: changes[m] for m in reports}, emptied).items()):
            add_to(intake, reports[member], change, "a transfer")
            if not feed.decides(day):
                problem = f"Member {member}'s {scope} report does not show the transfer, so it is added on top."
                intake.warn(problem, "If the report had allowed for it, have it sent again with a reason.")
    add_to_later_reports(intake, day, changes, f"a transfer of {day.day}")


def _not_shown(
    day: ReportDay, scope: str, changes: Mapping[str, PositionColumns], emptied: Collection[Holder]
) -> dict[str, PositionColumns]:
    standings = Standings(day, kind_of(scope), changes.keys())
    gaps: dict[Series, dict[Holder, Gap]] = defaultdict(dict)
    additions: dict[tuple[Holder, Series], Position] = {}
    found: dict[str, Holdings] = defaultdict(no_holdings)
    for member, change in changes.items():
        own = standings.of(member)
        differences, reported = own.differences.holdings(), own.reported.holdings()
        for origin, series, long, short in change.on_ladders(standings.reported_in([scope])).rows():
            holder = Holder(member, origin)
            if holder in emptied:
                add_to_positions(found[member][origin], {series: reported[origin].get(series, FLAT)}, -1)
                continue
            gap = net(differences[origin].get(series, FLAT))
            gaps[series][holder] = Gap(with_it=gap, without_it=gap + long - short)
            additions[holder, series] = Position(long, short)
    for series, of_series in gaps.items():
        for holder in lacking(of_series):
            found[holder.member][holder.origin][series] = additions[holder, series]
    columns = {member: PositionColumns.of(holdings) for member, holdings in found.items()}
    return {member: change for member, change in columns.items() if change}


def add_to(moment: Moment, report: Report, change: PositionColumns, cause: str) -> None:
    """Takes the part of a change that lies in the report's scope, and tells the member."""
    day = ReportDay(moment.market, report.exchange, report.business_date)
    change = change.on_ladders(
        lambda ladder: day.scope_of(ladder) == report.scope and last_trading_day(day.market, ladder) >= day.day
    )
    if not change:
        return
    added = total_of(added_to(report), change)
    report.added = pack_positions(added)
    report.save(update_fields=["added"])
    if not feed.decides(day):
        overdrawn = below_zero(total_of(report.columns, added)).in_series(set(change.series))
        for origin, series, long, short in overdrawn.rows():
            detail = f"With {cause}, {origin} is {long:,} long and {short:,} short, so it is put on the other side."
            breaks.record(moment, day.day, series, report.member, OVERDRAWN, detail)
    lines = [f"{row.series.label}, {row.origin}: {row.long:+,} long, {row.short:+,} short." for row in change.rows()]
    body = (
        f"Your report came before {cause}, so this applies on top of it. If the report had allowed for it, "
        f"send the same figures again with a reason.\n{notices.listed(sorted(lines), 'position-movements')}"
    )
    subject = f"{day.exchange} {day.day}: your {report.scope} report has been added to"
    notices.tell(moment, report.member, "addition", subject, body, day.day)


def kept_on(resent: PositionColumns, replaced: Report, *, is_confirmed: bool) -> PositionColumns:
    """What stays on top of a report that is sent again: all that was added to the figures that it leaves as they were.

    A member that sends the very same figures with a reason confirms that they already allow for it.
    """
    added = added_to(replaced)
    if not added:
        return NOTHING
    changed = total_of(resent, -replaced.columns)
    if is_confirmed and not changed:
        return NOTHING
    return added.except_in(changed)
