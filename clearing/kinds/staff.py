"""Staff's decisions on holds, breaks and each other's proposals."""

from clearing import notices, order
from clearing.approvals import decide_proposal
from clearing.breaks import BREAK_KINDS
from clearing.intake import KINDS, Intake, Kind
from clearing.models import Break
from clearing.reading.columns import BUSINESS_DATE, MEMBER, Column, reason_column, series_columns
from clearing.reading.records import DatedRow, Field, ReasonedRow, SeriesRow
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from clearing.subjects import about
from novate_compat import keep_old_names


class ReleaseRow(DatedRow, SeriesRow, ReasonedRow):
    pass


class BreakRow(DatedRow, SeriesRow, ReasonedRow):
    member: Field[str]
    kind: Field[str]


class DeclineRow(ReasonedRow):
    entry: Field[int]


def release(intake: Intake[ReleaseRow]) -> None:
    for row in intake.rows.distinct(ReleaseRow.business_date, ReleaseRow.series):
        with intake.rows.checking(row):
            if intake.effects:
                intake.effects.binding += _holds_on(row.series)
            if not order.clearing_day.release(intake, row):
                problem = f"{row.series.label} is not held on {row.business_date}."
                raise Refusal(problem, "The breaks table lists what is held.")


def _holds_on(series: Series) -> list[str]:
    found = Break.objects.filter(series=series, status=Break.Status.OPEN).order_by("business_date", "kind", "member")
    return [f"{series.label} has been held. {each.detail}" for each in found if BREAK_KINDS[each.kind].hold]


def settle_breaks(intake: Intake[BreakRow]) -> None:
    for row in intake.rows.distinct(BreakRow.business_date, BreakRow.series, BreakRow.member, BreakRow.kind):
        with intake.rows.checking(row):
            kind = row.kind.lower()
            found = Break.objects.filter(
                business_date=row.business_date,
                series=row.series,
                member=row.member,
                kind=kind,
                status=Break.Status.OPEN,
            )
            if not found.exists():
                raise Refusal("There is no such open break.", "Copy its columns from the breaks table.")
            if BREAK_KINDS[kind].hold:
                raise Refusal("A hold cannot be settled.", f"Send {BREAK_KINDS[kind].remedy} instead.", column="kind")
            found.update(status=Break.Status.SETTLED, closed_at=intake.at, resolution=row.reason)
            intake.notes.append(f"{row.series.label}: the {kind} break is settled.")


def decline(intake: Intake[DeclineRow]) -> None:
    for row in intake.rows.distinct(DeclineRow.entry):
        with intake.rows.checking(row):
            proposed = decide_proposal(intake, row.entry, approving=False)
            intake.notes.append(f"Entry {row.entry} is declined.")
            if on_decline := KINDS[proposed.kind].on_decline:
                on_decline(intake, row.entry, row.reason)
            if proposed.member:
                subject = f"{proposed.name} (receipt {row.entry}) was declined"
                notices.tell(intake, proposed.member, "refusal", subject, row.reason)


KINDS.add(
    Kind(
        "releases",
        "Release a held series or pool",
        (BUSINESS_DATE, *series_columns(), reason_column("why the positions can stand", optional=False)),
        release,
        needs_approval=True,
        subject=about("releases", "business_date series"),
    ),
    Kind(
        "settlements",
        "Settle a break",
        (
            BUSINESS_DATE,
            *series_columns(),
            Column("member", "member", "if the break names one", optional=True, synonyms=MEMBER.synonyms),
            Column("kind", about="as in the breaks table"),
            reason_column("how it was settled", optional=False),
        ),
        settle_breaks,
        names_closed_members=True,
    ),
    Kind(
        "declines",
        "Decline or withdraw a proposal",
        (Column("entry", "quantity", "the proposal's number"), reason_column("why", optional=False)),
        decline,
        concerns="all",
        mends=True,
    ),
)


keep_old_names(__name__)
