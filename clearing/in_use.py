"""Which exchanges the house clears for. It decides only what pages show: every exchange's deadlines still run."""

from clearing import notices
from clearing.intake import KINDS, Intake
from clearing.models import Lane
from clearing.reading.columns import EXCHANGE
from clearing.reading.records import Field
from clearing.rules.market import Market


def exchanges(market: Market) -> list[str]:
    return [code for code in market.exchanges if code not in market.overrides.not_in_use]


def is_chosen() -> bool:
    return Lane.objects.exclude(in_use=None).exists()


def follow_business(intake: Intake) -> None:
    """A file that names a member at a hidden exchange brings it back, so that no business is out of sight."""
    hidden = intake.market.overrides.not_in_use
    columns = KINDS[intake.submission.kind].columns
    if not (hidden and intake.rows and EXCHANGE in columns and any(column.form == "member" for column in columns)):
        return
    for exchange in sorted(hidden.intersection(intake.rows[Field[str](EXCHANGE.name)].values)):
        Lane.objects.filter(exchange=exchange).update(in_use=True)
        intake.market_changed(also=exchange)
        body = f"It was hidden, but entry {intake.number} has brought business there."
        notices.alert(intake, "exchange", f"{exchange} is now in use", body)
