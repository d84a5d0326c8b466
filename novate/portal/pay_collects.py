"""What we pay and receive, for the top of the home page."""

from datetime import datetime

from django.db.models import Max, Q

from clearing.book import Moment
from clearing.export import Row
from clearing.models import Job
from delivery.models import StandingInstruction
from ledger import cut_off
from ledger.rules.states import UNFINISHED, PayCollectState
from ledger.tables import pay_collect_rows, pay_collects


def current(moment: Moment, member: str) -> list[Row]:
    """Those that are unfinished, then those of each exchange's latest cut-off and any other that is not yet due."""
    wanted = Q(progress__state__in=UNFINISHED) | Q(progress=None, due_at__gte=moment.at)
    cut_offs = Job.objects.filter(step=cut_off.STEP, done=True)
    for exchange, day in cut_offs.values_list("exchange").annotate(day=Max("business_date")):
        wanted |= Q(exchange=exchange, business_date=day)
    rows = pay_collect_rows(pay_collects().filter(wanted, member=member))
    accounts = {(each.currency, each.origin): each for each in StandingInstruction.objects.filter(member=member)}
    for row in rows:
        is_issued = row["state"] == PayCollectState.ISSUED
        row["is_open"] = row["state"] in UNFINISHED or (is_issued and moment.at <= row["due_at"])
        own = accounts.get((row["currency"], row["origin"])) or accounts.get((row["currency"], ""))
        if is_issued and row["amount"] > 0 and own:  # the ledger records an account only for those that it follows
            row["bic"], row["account"] = own.bic, own.account
    return sorted(rows, key=_urgency)


def _urgency(row: Row) -> tuple[bool, bool, datetime, bool]:
    """At the same deadline, what we have to pay comes before what we only wait for."""
    return row["state"] not in UNFINISHED, not row["is_open"], row["due_at"], row["amount"] > 0
