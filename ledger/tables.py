from django.db.models import F, QuerySet, TextField, Value
from django.db.models.functions import Coalesce

from clearing.export import TABLES, Table
from clearing.models import Posting
from clearing.sources import after_cursor, from_records
from delivery.tables import whether_confirmed
from ledger import models
from ledger.details import detail_rows
from ledger.rules.states import PayCollectState
from positions.models import Cash


def _pay_collects() -> QuerySet[models.PayCollect]:
    texts = {
        name: Coalesce(f"progress__{name}", Value(""), output_field=TextField())
        for name in ("bic", "account", "detail")
    }
    state = Coalesce("progress__state", Value(PayCollectState.ISSUED.value), output_field=TextField())
    return models.PayCollect.objects.annotate(state=state, paid=F("progress__paid"), **texts)


PAY_ORDERS = Table(
    "pay-orders",
    "Instructions to the settlement banks; also as pacs.009",
    "business_date exchange member origin currency amount value_date from_bic from_account to_bic to_account to_name "
    "reference issued_at confirmed confirmed_at",
    "business_date member reference",
    from_records(
        models.PayOrder.objects.annotate(
            **{name: F(f"pay_collect__{name}") for name in ("business_date", "exchange", "origin")}
        ),
        adding=whether_confirmed,
    ),
    seen_by=("member",),
)

TABLES.add(
    PAY_ORDERS,
    Table(
        "settlement-funds",
        "Each exchange's daily money at a settlement bank, and the reference under which the house pays in",
        "exchange currency bic account reference paid_in balance",
        "exchange currency reference",
        from_records(models.Fund.objects.all()),
        seen_by="staff",
    ),
    Table(
        "cash-details",
        "Each figure in cash, as contracts times a change in price",
        "business_date member origin series kind quantity from_price to_price amount currency source reference",
        "business_date member place",
        after_cursor(detail_rows),
        seen_by=("member",),
        dated_by=Cash,
    ),
    Table(
        "postings",
        "The ledger; positive is paid to the member",
        "business_date for_date member origin exchange currency kind amount reference detail posted_at",
        "business_date member origin exchange currency for_date kind id",
        from_records(Posting.objects.all()),
        seen_by=("member",),
        dated_by=Posting,
    ),
    Table(
        "pay-collects",
        "Each cut-off's one payment for an origin and currency; positive is paid to the member",
        "business_date member origin exchange currency amount value_date due_at reference state "
        "paid bic account detail",
        "business_date member origin exchange currency",
        from_records(_pay_collects()),
        seen_by=("member",),
        dated_by=models.PayCollect,
    ),
    Table(
        "cash-adjustments",
        "Money that staff moved by hand; positive is paid to the member",
        "business_date exchange member origin currency amount other_member other_origin reason posted_on "
        "reference entry",
        "entry reference",
        from_records(models.Adjustment.objects.all()),
        seen_by=("member", "other_member"),
    ),
)
