"""Carrying out a file of transfers."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from clearing import bulk, membership, notices, order
from clearing.intake import Intake
from clearing.reading.records import DatedRow, Field, ReasonedRow
from clearing.reading.rows import Rows, series_named
from clearing.rules.amounts import plain
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from positions.models import Transfer, TransferLeg
from positions.rules.scopes import ReportDay
from positions.rules.transfers import TAKEN, Leg, Move, Terms, TransferState, legs_of
from positions.transfers import legs
from positions.transfers.moves import Mover


class TransferRow(DatedRow, ReasonedRow):
    transfer_id: Field[str]
    from_member: Field[str]
    from_origin: Field[str]
    to_member: Field[str]
    to_origin: Field[str]
    product: Field[str]
    expiry: Field[str]
    put_call: Field[str]
    strike: Field[Decimal | None]
    long: Field[int]
    short: Field[int]
    price: Field[Decimal | None]
    trade_id: Field[str]


class Line(NamedTuple):
    row: TransferRow
    terms: Terms
    moves: list[Move]


class _LegRecord(NamedTuple):
    request_id: int
    trade_date: date | None
    business_date: date
    exchange: str
    member: str
    origin: str
    series: Series
    long: int
    short: int
    price: Decimal | None
    as_trade: bool


_LEGS = bulk.Writer(TransferLeg, _LegRecord)


def carry_out(intake: Intake[TransferRow]) -> list[Line]:
    """Gives the lines that are new."""
    taken = []
    for (on,), rows in sorted(intake.rows.split(TransferRow.business_date).items()):
        mover = Mover(intake, on)
        lines = []
        for row, terms in _new(intake, on, rows):
            with rows.checking(row):
                _require_parties(terms)
                lines.append(Line(row, terms, mover.moves(terms, row.line)))
        if not rows.faults:
            _move(intake, lines)
        taken += lines
    return taken


def _terms(market: Market, row: TransferRow) -> Terms:
    series = None
    if row.product or row.expiry or row.put_call or row.strike:
        for column, cell in (("exchange", row.exchange), ("product", row.product), ("expiry", row.expiry)):
            if not cell:
                raise Refusal("This names only part of a series.", f"Fill in {column}.", column=column)
        series = series_named(market, row.exchange, row.product, row.expiry, row.put_call, row.strike)
    return Terms(
        business_date=row.business_date,
        transfer_id=row.transfer_id,
        from_member=row.from_member,
        from_origin=row.from_origin,
        to_member=row.to_member,
        to_origin=row.to_origin,
        exchange=row.exchange,
        series=series,
        long=row.long,
        short=row.short,
        price=row.price,
        trade_id=row.trade_id,
    )


def _new(intake: Intake, on: date, rows: Rows[TransferRow]) -> list[tuple[TransferRow, Terms]]:
    """A giver's lines with one id are one transfer. It changes nothing if it has come before, with the same terms."""
    asked: dict[tuple[str, str], dict[Terms, TransferRow]] = defaultdict(dict)
    by_subject: dict[Terms, Terms] = {}
    for row in rows:
        with rows.checking(row):
            terms = _terms(intake.market, row)
            _require_distinct(terms, by_subject)
            asked[row.from_member, row.transfer_id].setdefault(terms, row)
    known: dict[tuple[str, str], set[Terms]] = defaultdict(set)
    moved_here = TransferLeg.objects.filter(business_date=on).values("request")  # from a day that was closed
    stored = Transfer.objects.filter(Q(business_date=on) | Q(pk__in=moved_here), state__in=TAKEN)
    for terms in map(Terms._make, stored.values_list(*Terms._fields)):
        known[terms.from_member, terms.transfer_id].add(terms._replace(business_date=on, series=terms.series or None))
    new = []
    for (member, transfer_id), lines in asked.items():
        if (member, transfer_id) not in known:
            new += [(row, terms) for terms, row in lines.items()]
        elif lines.keys() <= known[member, transfer_id]:
            intake.notes.append(f"Transfer {transfer_id} of {on} has come before, and changes nothing.")
        else:
            remedy = "Use a new transfer_id. To undo a transfer, send one the other way."
            refusal = Refusal("This transfer came before, with other terms.", remedy, column=TransferRow.transfer_id)
            for row in lines.values():
                rows.refuse_row(row, refusal)
    return sorted(new, key=lambda each: each[0].line)


def _require_distinct(terms: Terms, earlier: dict[Terms, Terms]) -> None:
    """Two lines that differ only in their figures are more likely a correction than two moves."""
    if earlier.setdefault(terms._replace(long=0, short=0, price=None), terms) != terms:
        problem = "An earlier line has this transfer_id and series, with other figures."
        raise Refusal(problem, "Keep one of the two.", column=TransferRow.transfer_id)


def _require_parties(terms: Terms) -> None:
    if terms.giver == terms.receiver:
        raise Refusal("It would move to where it is.", "Give another member or origin.", column=TransferRow.to_member)
    if terms.to_member != terms.from_member and terms.to_member in membership.not_active():
        raise Refusal(f"Member {terms.to_member} cannot take on positions.", column=TransferRow.to_member)


def store_line(intake: Intake, line: Line, state: TransferState) -> Transfer:
    row = line.row
    terms = line.terms._asdict() | {"series": line.terms.series or ""}
    return Transfer.objects.create(**terms, entry=intake.number, line=row.line, reason=row.reason, state=state)


def _move(intake: Intake, lines: list[Line]) -> None:
    by_day: dict[ReportDay, list[Leg]] = defaultdict(list)
    records = []
    for line in lines:
        transfer = store_line(intake, line, TransferState.DONE)
        for move in line.moves:
            for leg in legs_of(line.terms, move):
                by_day[ReportDay(intake.market, leg.exchange, leg.business_date)].append(leg)
                records.append(_LegRecord(transfer.pk, move.trade_date, *leg))
    _LEGS.insert(records)
    intake.notes += in_words(lines)
    for member, own in sorted(by_party(lines).items()):
        on = own[0].terms.business_date
        body = notices.listed(in_words(own), "transferred-positions")
        notices.tell(intake, member, "transfer", f"Positions are transferred on {on}", body, on)
    moved = [(line.terms, move) for line in lines for move in line.moves]
    for day, own_legs in by_day.items():
        order.clearing_day.after_transfers(intake, day.exchange, day.day, legs.by_member(own_legs), moved)
    for row, terms, _ in lines:
        for pool in order.clearing_day.unmatched_pools(intake, terms.from_member) if terms.is_whole_origin else ():
            problem = f"Member {terms.from_member} still has a position in {pool.label}, which has yet to be matched."
            intake.warn(problem, "Transfer it by name, dated its last trading day, or replace its statement.", row.line)


def by_party(lines: Iterable[Line]) -> dict[str, list[Line]]:
    found: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        for member in {line.terms.from_member, line.terms.to_member}:
            found[member].append(line)
    return found


def in_words(lines: Iterable[Line]) -> list[str]:
    return [
        f"{_title(terms)}: {move.series.label}, {move.position.long:,} long and {move.position.short:,} short, "
        f"{_price_in_words(move)}."
        for _, terms, moves in lines
        for move in moves
    ]


def _title(terms: Terms) -> str:
    parties = f"from {terms.from_member} {terms.from_origin} to {terms.to_member} {terms.to_origin}"
    return f"{'Give-up' if terms.trade_id else 'Transfer'} {terms.transfer_id}, {parties}"


def _price_in_words(move: Move) -> str:
    if move.price is not None:
        return f"at {plain(move.price)}"
    return "without premium" if move.series.is_option else "at the previous settlement price"
