from clearing.export import TABLES, Row, Table
from clearing.sources import after_cursor, stored
from positions import models
from positions.models import Closing, Correction, Publication, Report
from positions.sources import account_rows, holdings_source, margin_rows, open_interest_rows, revision_rows


def _total(row: Row) -> None:
    held = row["variation"] is None
    row["total"] = None if held else row["premium"] + row["variation"] + row["exercise_mark"]
    row["status"] = "held" if held else "complete"


TABLES.add(
    Table(
        "positions",
        "Closing positions of published days, as last revised",
        "business_date member origin series long short",
        "business_date member origin series",
        holdings_source(lambda: Closing.objects.filter(current=True)),
        dated_by=Closing,
    ),
    Table(
        "reported-positions",
        "Members' reports after netting, before exercise",
        "business_date member origin series long short",
        "business_date member origin series",
        holdings_source(lambda: Report.objects.filter(current=True)),
        dated_by=Report,
    ),
    Table(
        "account-netting",
        "Each account as reported, and as netted",
        "business_date member account account_type series reported_long reported_short long short",
        "business_date member series account account_type",
        after_cursor(account_rows),
        dated_by=Report,
    ),
    Table(
        "reports",
        "Which reports came in, and when",
        "business_date member exchange scope entry received_at late current",
        "business_date member exchange scope entry",
        stored(Report.objects.all),
        dated_by=Report,
    ),
    Table(
        "open-interest",
        "Published open interest, with the change from the day before",
        "business_date series long short change revised",
        "business_date series",
        after_cursor(open_interest_rows),
        "everyone",
        Publication,
    ),
    Table(
        "open-interest-revisions",
        "Published figures that were later revised",
        "business_date series revision revised_at long_before short_before long short",
        "business_date series revision",
        after_cursor(revision_rows),
        "staff",  # a revision is one member's correction, so its size would disclose that member's position
    ),
    Table(
        "corrections",
        "Statements to the exchange of what members corrected, and why",
        "business_date member origin series long_before short_before long short reason carrying_member "
        "entry received_at",
        "business_date member entry origin series",
        stored(Correction.objects.all),
    ),
    Table(
        "margin-positions",
        "Closing positions by account, for a margin system",
        "business_date member origin account series long short",
        "business_date member origin series account",
        after_cursor(margin_rows),
        dated_by=Closing,
    ),
    Table(
        "trades",
        "Each member's side of each trade, against the clearing house",
        "business_date trade_id member origin side series quantity price type volatility status reason",
        "business_date exchange trade_id side",
        stored(models.TradeSide.objects.all),
        dated_by=models.TradeSide,
    ),
    Table(
        "trade-feeds",
        "From when each exchange has a trade feed",
        "exchange business_date status",
        "exchange business_date",
        stored(models.TradeFeed.objects.all),
        "everyone",
    ),
    Table(
        "cash",
        "Premium, variation and exercise marks; positive is paid to the member",
        "business_date member origin exchange currency premium variation exercise_mark total status",
        "business_date member origin exchange currency",
        stored(models.Cash.objects.all, _total),
        dated_by=models.Cash,
    ),
    Table(
        "limits",
        "Reportable levels, accountability levels and position limits",
        "exchange product reportable accountability limit",
        "exchange product",
        stored(models.Limit.objects.all),
        "everyone",
    ),
    Table(
        "exemptions",
        "Exemptions from position limits",
        "exchange product owner limit through reason",
        "exchange product owner",
        stored(models.Exemption.objects.all),
        "staff",
    ),
    Table(
        "account-owners",
        "Who owns which accounts",
        "member account customer owner",
        "member account customer",
        stored(models.AccountOwner.objects.all),
    ),
    Table(
        "large-positions",
        "Who is over which level, added up across members",
        "business_date exchange product owner members side position level status",
        "business_date exchange product owner",
        stored(models.LargePosition.objects.all),
        "staff",
        models.LargePosition,
    ),
)
