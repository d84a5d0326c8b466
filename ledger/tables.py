from django.db.models import Value

from clearing.export import TABLES, Table
from clearing.models import Posting
from clearing.sources import after_cursor, from_records
from ledger import models
from ledger.details import detail_rows
from positions.models import Cash

TABLES.add(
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
        "business_date member origin exchange currency amount value_date due_at reference state",
        "business_date member origin exchange currency",
        from_records(models.PayCollect.objects.annotate(state=Value("issued"))),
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
