from clearing import in_use, order
from clearing.intake import KINDS, Intake, Kind
from clearing.models import Lane
from clearing.reading.columns import EXCHANGE, yes_or_no
from clearing.reading.records import Field, FileRow
from clearing.rules.errors import Refusal


class ExchangeRow(FileRow):
    exchange: Field[str]
    in_use: Field[str]


def choose_exchanges(intake: Intake[ExchangeRow]) -> None:
    for row in intake.rows.distinct(ExchangeRow.exchange):
        with intake.rows.checking(row):
            exchange = intake.market.known_exchange(row.exchange)
            is_used = row.in_use == "yes"
            if not is_used and order.clearing_day.has_positions(intake, exchange):
                raise Refusal(f"Members hold positions at {exchange}, so it cannot be hidden.", column="in_use")
            Lane.objects.filter(exchange=exchange).update(in_use=is_used)
            intake.notes.append(f"{exchange} is {'in use' if is_used else 'hidden'}.")
    intake.stop_if_faults()
    intake.market_changed()
    if not in_use.exchanges(intake.market):
        raise Refusal("That would hide every exchange.", "Keep at least one in use.")


KINDS.add(
    Kind(
        "exchanges",
        "Choose the exchanges in use",
        (EXCHANGE, yes_or_no("in_use", "pages leave out one that is not")),
        choose_exchanges,
    )
)
