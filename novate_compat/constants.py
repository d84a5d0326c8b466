"""Version 1's lists of column names, whose place named records have taken."""

INSTRUCTION_KEY = ("business_date", "member", "origin", "series", "action", "reference")
LIMIT_LEVELS = ("reportable", "accountability", "limit")
OUTCOME_COLUMNS = (
    "business_date exchange series method cutoff future settlement currency "
    "member origin by_notice automatic lapsed short assigned mark"
)
RUN_COLUMNS = (
    "business_date exchange series ran_at expires in_the_money settlement test_price long short exercised method cutoff"
)
TRADE_TERMS = ("series", "quantity", "price", "type", "volatility")
TRADE_SIDE = ("trade_id", "side", "member", "origin", *TRADE_TERMS)
