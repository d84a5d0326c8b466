"""Taking Final Position Statements and Delivery Commitments: NYBOT 16.04(d)(i), (e)(i); IFUS 16.04(f)(ii), (g)."""

from dataclasses import asdict

from clearing import book, breaks, schedule
from clearing.intake import Intake
from clearing.reading.rows import Rows
from clearing.rules.amounts import MAX_CONTRACTS, written
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from delivery import banks, charges, pools
from delivery.models import Pool, Statement
from delivery.references import key, pool_of
from delivery.rules.netting import DeliveryPosition, net_statement
from novate_compat import keep_old_names
from positions.reports import require_one_type
from positions.rules.netting import Line


def take_statements(intake: Intake) -> None:
    rows = intake.rows
    rows.check("series", lambda series: _require_open(intake, pool_of(intake.market, series)))
    rows["pool"] = [pool_of(intake.market, series) for series in rows["series"]]
    statements = sorted(rows.split("pool", "member").items())
    for _, own in statements:
        require_one_type(own)
        _require_one_answer(own)
        if max(sum(own["long"]), sum(own["short"])) > MAX_CONTRACTS:
            rows.faults.add(
                f"These add up to more than the limit of {MAX_CONTRACTS:,} contracts.",
                "Check the figures.",
                lines=own.lines,
            )
    intake.stop_if_faults()
    for (pool, member), own in statements:
        netting = {account for account, net in own.zip("account", "net") if net == "yes"}
        _store(
            intake,
            pool,
            member,
            net_statement(map(Line._make, own.zip(*Line._fields)), netting, pools.units(intake.market, pool)),
        )
    pools.match_what_is_ready(intake, set(rows["pool"]))


def _require_open(intake: Intake, pool: Series) -> None:
    market, last = intake.market, last_trading_day(intake.market, pool)
    today = market.today(pool.exchange, intake.at)
    if today < last:
        raise Refusal(
            f"Statements for {pool.label} are taken from its last trading day, {last}.",
            "Send it then.",
            column="expiry",
        )
    book.require_in_book(last, book.first_date(pool.exchange))
    known = Pool.objects.filter(series=pool).first()
    if known and known.matched_at:
        problem = f"{pool.label} was matched at {market.local(pool.exchange, known.matched_at)}."
        raise Refusal(problem, "Its statements are final; speak to clearing staff.", column="expiry")
    if not known and today > delivery_day(market, pool):
        raise Refusal(f"{pool.label} is past its delivery day.", "Check the month.", column="expiry")


def _require_one_answer(rows: Rows) -> None:
    answers = set(rows.zip("account", "net"))
    torn = {account for account, net in answers if net == "yes" and (account, "no") in answers}
    refusal = Refusal("This account has both yes and no for net in one pool.", "Give one answer.", column="account")
    rows.refuse(rows["account"], dict.fromkeys(torn, refusal))


def _store(intake: Intake, pool: Series, member: str, position: DeliveryPosition) -> None:
    market, day = intake.market, last_trading_day(intake.market, pool)
    due = market.deadline(pool.exchange, "statement", day)
    late = intake.at > due
    state = asdict(position) | {"entry": intake.number, "received_at": intake.at, "late": late}
    _, first = Statement.objects.update_or_create(
        **key(pool), member=member, defaults=state, create_defaults=state | {"first_received_at": intake.at}
    )
    intake.late = intake.late or late
    # Past the last deadline, a member that owed a statement is in default already.
    defaulted = schedule.has_run("statement-default", pool.exchange, day) and member in pools.open_positions(
        market, pool
    )
    if late and first and not defaulted:
        detail = f"The statement for {pool.label} came after {market.local(pool.exchange, due)}."
        breaks.breach(intake, day, member, pool.exchange, "statement-late", detail)
        if market.edition(pool.exchange, day).delivery.late_statement_fine:
            charges.impose_late_fine(intake, day, pool.exchange, member)
    sides = {"long": bool(position.long_amount), "short": bool(position.short_amount)}
    for gap in banks.missing_details(market, pool, member, **sides):
        intake.warn(f"{pool.label}, member {member}: {gap}", "Put it right before the match, or it is a breach.")
    base = market.product(pool, day).base
    amounts = {name: written(amount, base) for name, amount in asdict(position).items()}
    intake.notes.append(
        "{pool}, member {member}: (A) {netted_within} netted within accounts, "
        "(B) {netted_customers} between customers, (C) {netted_firm} against the firm. "
        "To take {long_amount}; to deliver {short_amount}.".format(pool=pool.label, member=member, **amounts)
    )


keep_old_names(__name__)
