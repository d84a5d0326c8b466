"""Taking Final Position Statements and Delivery Commitments: NYBOT 16.04(d)(i), (e)(i); IFUS 16.04(f)(ii), (g)."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial

from django.db.models import F

from clearing import book, breaks, notices, schedule
from clearing.book import Moment
from clearing.intake import Intake
from clearing.reading.records import Derived, Field
from clearing.reading.rows import Rows
from clearing.rules.amounts import MAX_CONTRACTS, written
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from delivery import banks, charges, checking, deliverable, left_out, pools
from delivery.models import Pool, Statement
from delivery.references import key, pool_of
from delivery.rules.netting import DeliveryPosition, net_statement
from novate_compat import keep_old_names
from positions.records import ClosedOut
from positions.report_rows import AccountRow
from positions.reports import require_one_type
from positions.rules.netting import Line
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import FUTURES, ReportDay
from positions.standing import Standings

REMEDIES = {
    checking.AGAINST_TRADES: "Send it again if it is wrong. The house's net is what is delivered.",
    checking.AGAINST_REPORT: "Send again whichever is wrong. The pool is held until they agree.",
    checking.AGAINST_CLOSE: "Send it again if it is wrong. If you traded today, show the position in today's report.",
}


class StatementRow(AccountRow):
    net: Field[str]
    pool: Derived[Series]


def take_statements(intake: Intake[StatementRow]) -> None:
    """A member's rows in one pool are one statement."""
    rows = intake.rows
    rows.check(StatementRow.series, partial(_require_deliverable, intake))
    rows[StatementRow.pool] = [pool_of(intake.market, series) for series in rows[StatementRow.series]]
    statements = sorted(rows.split(StatementRow.pool, StatementRow.member).items())
    for (pool, member), own in statements:
        if refusal := _why_too_late(intake, pool, member):
            own.refuse(own[StatementRow.member], {member: refusal})
        require_one_type(own)
        _require_one_answer(own)
        _require_within_limit(own)
    intake.stop_if_faults()
    for (pool, member), own in statements:
        netting = _accounts_answering("yes", own)
        position = net_statement(_lines(own), netting, deliverable.units(intake.market, pool))
        _take(intake, pool, member, position)
        if matched := Pool.objects.filter(series=pool).exclude(matched_at=None).first():
            left_out.reopen(matched, [member])
    for pool in sorted(set(rows[StatementRow.pool])):
        _warn_of_disagreements(intake, pool, {member for (named, member), _ in statements if named == pool})
    pools.match_what_is_ready(intake, set(rows[StatementRow.pool]))


def _lines(rows: Rows[StatementRow]) -> list[Line]:
    columns = rows.zip(
        StatementRow.account,
        StatementRow.account_type,
        StatementRow.customer,
        StatementRow.series,
        StatementRow.long,
        StatementRow.short,
    )
    return list(map(Line._make, columns))


def _accounts_answering(answer: str, rows: Rows[StatementRow]) -> set[str]:
    return {account for account, net in rows.zip(StatementRow.account, StatementRow.net) if net == answer}


def _require_deliverable(moment: Moment, future: Series) -> None:
    _require_open(moment, pool_of(moment.market, future))
    ClosedOut(ReportDay(moment.market, future.exchange, last_trading_day(moment.market, future))).require_open(future)


def withdraw(moment: Moment, future: Series) -> None:
    """Takes a closed-out size off the statements that include it. One whose net does not tell is withdrawn."""
    pool = pool_of(moment.market, future)
    last = ReportDay(moment.market, pool.exchange, last_trading_day(moment.market, pool))
    unit = moment.market.product(future, last.day).unit
    statements = list(Statement.in_pool(pool).order_by("member"))
    owed = deliverable.open_positions(moment.market, pool) if statements else {}
    for statement in statements:
        member = statement.member
        ended = Standings(last, FUTURES, [member]).of(member).expected.in_series({future})
        taken_off = DeliveryPosition().plus(long=-unit * int(ended.longs.sum()), short=-unit * int(ended.shorts.sum()))
        too_long = statement.position_now.net_amount - owed.get(member, deliverable.NO_POSITION).net_amount
        if member in owed and too_long + taken_off.net_amount == 0:
            _add_to(pool, member, taken_off)
        elif member not in owed or too_long:
            body = f"{future.label} is closed out, and will not be delivered. State any other size of it again."
            notices.tell(moment, member, "delivery", f"{pool.label}: your statement is withdrawn", body)
            statement.delete()


def _require_open(moment: Moment, pool: Series) -> None:
    market = moment.market
    last = last_trading_day(market, pool)
    today = market.today(pool.exchange, moment.at)
    if today < last:
        problem = f"Statements for {pool.label} are taken from its last trading day, {last}."
        raise Refusal(problem, "Send it then.", column=StatementRow.expiry)
    book.require_in_book(last, book.first_date(pool.exchange))
    known = Pool.objects.filter(series=pool).first()
    if known and known.matched_at and left_out.last_day(market, known).is_version_1:
        raise _was_matched(moment, pool, known.matched_at, "Its statements are final; speak to clearing staff.")
    if not known and today > delivery_day(market, pool):
        raise Refusal(f"{pool.label} is past its delivery day.", "Check the month.", column=StatementRow.expiry)


def _why_too_late(moment: Moment, pool: Series, member: str) -> Refusal | None:
    """16.04(d)(i): a first statement is taken until 15:30, even after the match. One that is held can be replaced."""
    known = Pool.objects.filter(series=pool).first()
    if not (known and known.matched_at) or left_out.last_day(moment.market, known).is_version_1:
        return None
    if member in left_out.with_final_statements(pool):
        return _was_matched(moment, pool, known.matched_at, "Your statement is final; speak to clearing staff.")
    closes = moment.market.deadline(pool.exchange, "statement_default", known.last_trading_day)
    if moment.at > closes and member not in known.reopened_for:
        remedy = (
            f"First statements were taken until {moment.market.local(pool.exchange, closes)}; speak to clearing staff."
        )
        return _was_matched(moment, pool, known.matched_at, remedy)
    return None


def _was_matched(moment: Moment, pool: Series, at: datetime, remedy: str) -> Refusal:
    problem = f"{pool.label} was matched at {moment.market.local(pool.exchange, at)}."
    return Refusal(problem, remedy, column=StatementRow.expiry)


def _require_one_answer(rows: Rows[StatementRow]) -> None:
    torn = _accounts_answering("yes", rows) & _accounts_answering("no", rows)
    problem = "This account has both yes and no for net in one pool."
    refusal = Refusal(problem, "Give one answer.", column=StatementRow.account)
    rows.refuse(rows[StatementRow.account], dict.fromkeys(torn, refusal))


def _require_within_limit(rows: Rows[StatementRow]) -> None:
    if sum(rows[StatementRow.long]) > MAX_CONTRACTS or sum(rows[StatementRow.short]) > MAX_CONTRACTS:
        problem = f"These add up to more than the limit of {MAX_CONTRACTS:,} contracts."
        rows.faults.add(problem, "Check the figures.", lines=rows.lines)


def _take(intake: Intake, pool: Series, member: str, position: DeliveryPosition) -> None:
    """It replaces the member's earlier statement. Only a first statement that is late is a breach."""
    day = last_trading_day(intake.market, pool)
    earlier = Statement.in_pool(pool).filter(member=member).first()
    statement = earlier or Statement(**key(pool), member=member, first_received_at=intake.at)
    if earlier and position != earlier.position:  # new figures are taken to allow for all that has happened
        statement.long_added = statement.short_added = 0
    statement.position = position
    statement.entry = intake.number
    statement.received_at = intake.at
    statement.late = intake.at > intake.market.deadline(pool.exchange, "statement", day)
    statement.save()
    if statement.late:
        intake.late = True
    if statement.late and earlier is None and member not in excused(pool) and not _has_defaulted(intake, pool, member):
        _record_lateness(intake, pool, member)
    for gap in banks.missing_details(intake.market, pool, member, long=position.sides.long, short=position.sides.short):
        intake.warn(f"{pool.label}, member {member}: {gap}", "Put it right before the match, or it is a breach.")
    base = intake.market.product(pool, day).base
    intake.notes.append(f"{pool.label}, member {member}: {_netting_in_words(position, base)}")


def excused(pool: Series) -> list[str]:
    """The members who could not have known by the deadline that they would have anything to state."""
    return Pool.objects.filter(series=pool).values_list("excused", flat=True).first() or []


def add_late_exercise(day: ReportDay, changes: Mapping[str, PositionColumns]) -> None:
    """Futures from a run that was held apply on top of the statements that came before it. Call it before revising."""
    futures = {member: change.of_kind(FUTURES) for member, change in changes.items()}
    last_days = {last_trading_day(day.market, series) for own in futures.values() for series in own.series}
    for last in (ReportDay(day.market, day.exchange, each) for each in sorted(last_days)):
        if last.is_version_1:
            continue
        is_past_deadline = schedule.has_run("statements", last.exchange, last.day)
        owed = deliverable.by_pool(last) if is_past_deadline else {}
        for pool, members in deliverable.in_pools(last, futures).items():
            unstated = [member for member, change in sorted(members.items()) if not _add_to(pool, member, change)]
            newcomers = set(unstated) - owed.get(pool, {}).keys()
            if is_past_deadline and newcomers:
                Pool.objects.filter(series=pool).update(excused=sorted({*excused(pool), *newcomers}))


def add_transfers(day: ReportDay, changes: Mapping[str, PositionColumns]) -> None:
    """A transfer on the last trading day applies on top of a statement, unless that has the net it leads to."""
    futures = {member: change.of_kind(FUTURES) for member, change in changes.items()}
    for pool, members in deliverable.in_pools(day, futures).items():
        stated = deliverable.stated(pool)
        owed = deliverable.open_positions(day.market, pool)
        for member in members.keys() & stated.keys():
            if stated[member].net_amount != owed.get(member, deliverable.NO_POSITION).net_amount:
                _add_to(pool, member, members[member])


def _add_to(pool: Series, member: str, change: DeliveryPosition) -> bool:
    """False if the member has sent no statement."""
    sums = {"long_added": F("long_added") + change.long_amount, "short_added": F("short_added") + change.short_amount}
    return bool(Statement.in_pool(pool).filter(member=member).update(**sums))


def _warn_of_disagreements(intake: Intake, pool: Series, members: set[str]) -> None:
    day = ReportDay(intake.market, pool.exchange, last_trading_day(intake.market, pool))
    if day.is_version_1:
        return
    owed = deliverable.by_pool(day, members=members)
    found = checking.disagreements(day, pool, deliverable.figures(day, pool, owed.get(pool, {})))
    for about, detail in sorted((found | checking.unconfirmed(day, [pool], owed)).items()):
        if about.member in members:
            intake.warn(f"{pool.label}, member {about.member}: {detail}", REMEDIES[about.kind])


def _has_defaulted(moment: Moment, pool: Series, member: str) -> bool:
    """Past the last deadline, a member that owed a statement is in default already."""
    if not schedule.has_run("statement-default", pool.exchange, last_trading_day(moment.market, pool)):
        return False
    return member in deliverable.open_positions(moment.market, pool)


def _record_lateness(moment: Moment, pool: Series, member: str) -> None:
    market = moment.market
    day = last_trading_day(market, pool)
    due = market.deadline(pool.exchange, "statement", day)
    detail = f"The statement for {pool.label} came after {market.local(pool.exchange, due)}."
    breaks.breach(moment, day, member, pool.exchange, "statement-late", detail)
    if market.edition(pool.exchange, day).delivery.late_statement_fine:
        charges.impose_late_fine(moment, day, pool.exchange, member)


def _netting_in_words(position: DeliveryPosition, base: str) -> str:
    return (
        f"(A) {written(position.netted_within, base)} netted within accounts, "
        f"(B) {written(position.netted_customers, base)} between customers, "
        f"(C) {written(position.netted_firm, base)} against the firm. "
        f"To take {written(position.long_amount, base)}; to deliver {written(position.short_amount, base)}."
    )


keep_old_names(__name__)
