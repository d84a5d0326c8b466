"""Staff's ways out when a job fails, and files wait behind it."""

from clearing import schedule, stoppages
from clearing.intake import KINDS, Intake, Kind
from clearing.models import Job, Receipt
from clearing.reading.columns import BUSINESS_DATE, EXCHANGE, Column, choice, reason_column
from clearing.reading.records import DatedRow, Field, ReasonedRow
from clearing.rules.errors import Refusal
from clearing.subjects import about

PASS, SET_ASIDE = "pass", "set-aside"
BY_STAFF = "Clearing staff have set this file aside, and nothing was taken from it."


class WaitingRow(ReasonedRow):
    entry: Field[int]
    decision: Field[str]


class JobRow(DatedRow, ReasonedRow):
    step: Field[str]


def decide_waiting_files(intake: Intake[WaitingRow]) -> None:
    for row in intake.rows.distinct(WaitingRow.entry):
        with intake.rows.checking(row):
            if row.decision == PASS:
                _let_pass(intake, row)
            else:
                _set_aside(intake, row)


def _not_waiting(row: WaitingRow) -> Refusal:
    return Refusal(f"Entry {row.entry} is not waiting.", "Today lists the files that are.", column="entry")


def _let_pass(intake: Intake, row: WaitingRow) -> None:
    """Earlier files go with it, or else an old report would replace a newer one."""
    ahead = stoppages.waiting().filter(entry__lte=min(row.entry, intake.number - 1))
    if not ahead.filter(entry=row.entry).exists():
        raise _not_waiting(row)
    intake.notes += [f"Entry {each.entry_id} ({each.submission.kind}) goes before the failed job." for each in ahead]
    ahead.update(passes=True)


def _set_aside(intake: Intake, row: WaitingRow) -> None:
    """In a replay, the archive has set the file aside already."""
    receipt = Receipt.objects.filter(entry=row.entry, entry__lt=intake.number).first()
    if receipt is None or not (stoppages.set_aside(receipt, BY_STAFF) or receipt.set_aside == BY_STAFF):
        raise _not_waiting(row)
    intake.notes.append(f"Entry {row.entry} ({receipt.submission.kind}) is set aside.")
    stoppages.tell_sender(intake, receipt, f"{BY_STAFF} Their reason: {row.reason}.")


def skip_jobs(intake: Intake[JobRow]) -> None:
    for row in intake.rows.distinct(JobRow.exchange, JobRow.business_date, JobRow.step):
        with intake.rows.checking(row):
            failed = Job.objects.filter(exchange=row.exchange, business_date=row.business_date, done=False)
            job = failed.filter(step__iexact=row.step).first()
            if job is None:
                raise Refusal("There is no such failed job.", "Copy its columns from the jobs table.", column="step")
            if not schedule.can_be_skipped(job):
                remedy = "Mend its cause. A file that does so can go before it, by waiting-files."
                raise Refusal(f"Contracts or money depend on {job.step}, so it cannot be skipped.", remedy)
            job.done = True
            job.error = f"Skipped: {row.reason}"
            job.retry_at = None
            job.save()
            intake.notes.append(f"{row.exchange} {row.business_date}: {job.step} is skipped.")


KINDS.add(
    Kind(
        "waiting-files",
        "Let a waiting file pass a failed job, or set it aside",
        (
            Column("entry", "quantity", "the file's number"),
            choice("decision", PASS, SET_ASIDE),
            reason_column("why", optional=False),
        ),
        decide_waiting_files,
        needs_approval=True,
        subject=about("waiting-files", "entry"),
        concerns="all",
        mends=True,
    ),
    Kind(
        "skipped-jobs",
        "Skip a failed job that moves no contract or money",
        (BUSINESS_DATE, EXCHANGE, Column("step", about="as in the jobs table"), reason_column("why", optional=False)),
        skip_jobs,
        needs_approval=True,
        subject=about("skipped-jobs", "exchange business_date step"),
        mends=True,
    ),
)
