from clearing.intake import KINDS, Kind
from clearing.reading.columns import (
    BUSINESS_DATE,
    EXCHANGE,
    FUTURE,
    MEMBER,
    ORIGIN,
    QUANTITY_SYNONYMS,
    Column,
    choice,
    reason_column,
    series_columns,
)
from clearing.subjects import about
from options import allocations, listings
from options.draws import take_secrets
from options.fixings import take_market_data, take_staff_fixings
from options.fixml import INSTRUCTIONS
from options.instructions import take_instructions
from options.rules.amendments import Precondition

KINDS.add(
    Kind(
        "instructions",
        "Exercise or abandon options",
        (
            BUSINESS_DATE,
            MEMBER,
            ORIGIN,
            *series_columns(),
            Column(
                "action",
                "choice",
                "abandon is for the expiry day only",
                synonyms=("instruction",),
                choices={"exercise": ("ex",), "abandon": ("donotexercise", "dne")},
            ),
            # 0 cancels, so an empty cell is not taken for it.
            Column("quantity", "quantity", "contracts; 0 cancels", synonyms=QUANTITY_SYNONYMS),
            Column("reference", about="a later line with the same one replaces this", optional=True, synonyms=("ref",)),
            Column("new_reference", about="a replacement's own reference; either then names it", optional=True),
            choice(
                "precondition",
                *(each.value for each in Precondition),
                about="refuses the line unless its reference stands, or unless no other does",
                optional=True,
            ),
        ),
        take_instructions,
        from_members=True,
        xml=INSTRUCTIONS,
        is_open=lambda market, at, day: any(
            day >= market.today(code, at) and market.calendars[code].is_open(day) for code in market.exchanges
        ),
    ),
    Kind(
        "market-data",
        "Send the trades and quotes from which a fixing is worked out",
        (
            Column("time", "instant", "with its offset", synonyms=("timestamp",)),
            *FUTURE,
            choice("type", "trade", "quote"),
            Column("price", "number", "of a trade", empty=None),
            Column("quantity", "quantity", "of a trade", empty=None, synonyms=QUANTITY_SYNONYMS),
            Column("bid", "number", "of a quote", empty=None),
            Column("ask", "number", "of a quote", empty=None, synonyms=("offer",)),
        ),
        take_market_data,
        may_need_approval=True,
    ),
    Kind(
        "fixings",
        "Enter a tier 3 fixing",
        (
            BUSINESS_DATE,
            *FUTURE,
            Column("spot", "number", "the spot rate"),
            Column("forward", "signed", "forward points in price units, such as -0.00165"),
            reason_column("confirms a fixing that is far from the last price, or corrects one that was used"),
        ),
        take_staff_fixings,
        needs_approval=True,
        subject=about("fixings", "business_date series"),
    ),
    Kind(
        "secrets",
        "Give a rehearsal book the secrets for its draws",
        (BUSINESS_DATE, EXCHANGE, Column("secret", about="64 hex digits", longest=10_000)),
        take_secrets,
        mends=True,
        sealed=True,
    ),
    Kind(
        "allocation-methods",
        "Choose how assignments are allocated to our accounts",
        (MEMBER, choice("method", "pro-rata", "random")),
        allocations.choose_method,
        from_members=True,
        concerns="all",
    ),
    Kind(
        "additional-months",
        "List an additional month",
        (*FUTURE, choice("kind", "future", "option")),
        listings.add_months,
    ),
    Kind(
        "directed-strikes",
        "List a strike",
        (*FUTURE, Column("strike_price", "number", "on the interval's grid", synonyms=("strike",))),
        listings.direct_strikes,
    ),
)
