from clearing.export import Table, declare, stored
from delivery.models import Delivery, Pool, PoolPosition, Statement

POOL = "exchange product expiry"
AMOUNTS = "long_amount short_amount netted_within netted_customers netted_firm"
ALL_ZERO = dict.fromkeys(AMOUNTS.split(), 0)

declare(
    Table(
        "statements",
        "Delivery statements that stand, after netting",
        f"{POOL} member {AMOUNTS} entry received_at late",
        f"{POOL} member",
        stored(Statement.objects.all),
    ),
    Table(
        "pools",
        "Contract months in delivery",
        f"{POOL} last_trading_day price matched_at released_for",
        POOL,
        stored(Pool.objects.all),
        "staff",
    ),
    Table(
        "delivery-positions",
        "What each member takes and delivers in matched pools",
        f"{POOL} member {AMOUNTS} source",
        f"{POOL} member",
        stored(lambda: PoolPosition.objects.exclude(**ALL_ZERO)),
    ),
    Table(
        "deliveries",
        "Long members paired with short members",
        f"{POOL} long_member short_member base_currency base_amount quoted_currency quoted_amount price "
        "delivery_day route reference",
        f"{POOL} long_member short_member",
        stored(Delivery.objects.all),
        ("long_member", "short_member"),
    ),
)
