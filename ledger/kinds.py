from dataclasses import replace

from clearing.intake import KINDS, Kind
from clearing.kinds.prices import PRICE
from clearing.reading.columns import BUSINESS_DATE, EXCHANGE, MEMBER, ORIGIN, Column, choice, series_columns
from clearing.subjects import about
from delivery.kinds import CURRENCY, OBLIGATION, REASON
from ledger import adjustments, collecting, corrections

KINDS.add(
    Kind(
        "price-corrections",
        "Correct a settlement price or a fixing that has been used",
        (
            BUSINESS_DATE,
            *series_columns(optional=True),
            PRICE,
            REASON,
            choice("kind", *(each.value for each in corrections.Corrected), about="empty for a price", optional=True),
        ),
        corrections.take_corrections,
        needs_approval=True,
        subject=about("price-corrections", "business_date series kind"),
        is_open=lambda market, at, day: True,
    ),
    Kind(
        "cash-adjustments",
        "Move money between a member and another, or the suspense account",
        (
            replace(BUSINESS_DATE, about="the day that it is for"),
            EXCHANGE,
            MEMBER,
            replace(ORIGIN, about="whose money"),
            CURRENCY,
            Column("amount", "signed_money", "in major units; positive is paid to the member"),
            Column("other_member", "member", "who takes the other side; empty for SUSPENSE", optional=True),
            replace(ORIGIN, name="other_origin", about="the other member's; empty for house", optional=True),
            REASON,
        ),
        adjustments.take_adjustments,
        needs_approval=True,
        subject=about("cash-adjustments", "business_date exchange member origin currency other_member other_origin"),
        is_open=lambda market, at, day: True,
    ),
    Kind(
        "pay-collect-closures",
        "Record that a pay/collect was settled in some other way",
        (replace(OBLIGATION, about="the pay/collect's"), REASON),
        collecting.take_closures,
        needs_approval=True,
        subject=about("pay-collect-closures", "reference"),
        concerns="all",
    ),
)
