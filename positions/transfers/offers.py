"""A member proposes a transfer, its receiver accepts or declines, and staff approve."""

from enum import StrEnum
from functools import partial

from django.db.models import Q, QuerySet

from clearing import notices
from clearing.approvals import decide_proposal
from clearing.intake import Intake
from clearing.reading.records import Field, ReasonedRow
from clearing.rules.errors import Refusal
from positions.models import Transfer
from positions.rules.transfers import WAITING, TransferState
from positions.transfers import taking
from positions.transfers.taking import Line, TransferRow


class Answer(StrEnum):
    ACCEPT = "accept"
    DECLINE = "decline"


class AnswerRow(ReasonedRow):
    member: Field[str]
    entry: Field[int]
    answer: Field[str]


def _waiting(entry: int) -> QuerySet[Transfer]:
    return Transfer.objects.filter(entry=entry, state__in=WAITING)


def _yet_to_answer(entry: int) -> list[str]:
    return sorted(set(_waiting(entry).filter(state=TransferState.OFFERED).values_list("to_member", flat=True)))


def take_transfers(intake: Intake[TransferRow]) -> None:
    proposal = intake.submission.approves
    if proposal is not None:
        if silent := _yet_to_answer(proposal):
            raise Refusal(f"Member {', '.join(silent)} has not accepted this yet.", "Approve it once it has.")
        _waiting(proposal).delete()  # they stand again under this entry, as done
    lines = taking.carry_out(intake)
    if intake.is_proposal:
        _require_not_proposed(intake, lines)
        intake.if_proposed.append(partial(_offer, intake, lines))


def _require_not_proposed(intake: Intake, lines: list[Line]) -> None:
    waiting = Transfer.objects.filter(state__in=WAITING)
    entries = {(each.business_date, each.from_member, each.transfer_id): each.entry for each in waiting}
    for row, terms, _ in lines:
        if entry := entries.get((terms.business_date, terms.from_member, terms.transfer_id)):
            problem = f"Entry {entry} has proposed this transfer already."
            intake.rows.refuse_row(row, Refusal(problem, "Withdraw that one first.", column=TransferRow.transfer_id))


def _offer(intake: Intake, lines: list[Line]) -> None:
    """Staff's own proposal needs no acceptance, though its receiver can decline it."""
    for line in lines:
        needs_answer = bool(intake.submission.member) and line.terms.to_member != line.terms.from_member
        taking.store_line(intake, line, TransferState.OFFERED if needs_answer else TransferState.PROPOSED)
    wanted = "Accept or decline it" if intake.submission.member else "Clearing staff propose it. You can decline it"
    for member, own in sorted(taking.by_party(lines).items()):
        if offered := [line for line in own if line.terms.from_member != member]:
            listed = notices.listed(taking.in_words(offered), "transfers")
            body = f"{wanted} in the transfers table. As things stand, it would move:\n{listed}"
            subject = f"Entry {intake.number} offers you a transfer"
            notices.tell(intake, member, "transfer", subject, body, offered[0].terms.business_date)


def take_answers(intake: Intake[AnswerRow]) -> None:
    for row in intake.rows.distinct(AnswerRow.member, AnswerRow.entry):
        with intake.rows.checking(row):
            own = _waiting(row.entry).filter(Q(from_member=row.member) | Q(to_member=row.member))
            if not own.exists():  # the same words whether or not the entry is another member's transfer
                problem = f"No transfer of entry {row.entry} is waiting for member {row.member}."
                raise Refusal(problem, "Copy the entry from the transfers table.", column=AnswerRow.entry)
            if row.answer == Answer.ACCEPT:
                _accept(intake, row)
            else:
                decide_proposal(intake, row.entry, approving=False)
                subject = f"Member {row.member} has declined entry {row.entry} (transfers)"
                notices.alert(intake, "approval", subject, row.reason)
                intake.notes.append(f"Entry {row.entry} is declined, and nothing in it will move.")
                declined(intake, row.entry, f"A party to it has declined it. {row.reason}".strip())


def _accept(intake: Intake, row: AnswerRow) -> None:
    offered = _waiting(row.entry).filter(to_member=row.member).exclude(from_member=row.member)
    givers = sorted(set(offered.values_list("from_member", flat=True)))
    if not givers:
        raise Refusal("Only its receiver can accept a transfer.", "Its giver can decline it.", column=AnswerRow.answer)
    intake.notes.append(f"Entry {row.entry} is accepted, and takes effect when clearing staff approve it.")
    if not offered.exclude(state=TransferState.ACCEPTED).update(state=TransferState.ACCEPTED):
        return
    news = f"Member {row.member} has accepted entry {row.entry}"
    for giver in givers:
        notices.tell(intake, giver, "transfer", news, row.reason)
    if not _yet_to_answer(row.entry):
        notices.alert(intake, "approval", f"Entry {row.entry} (transfers) is accepted, and awaits approval", news)


def declined(intake: Intake, entry: int, reason: str) -> None:
    """A file is taken whole, so one refusal ends every line of it."""
    parties = {member for pair in _waiting(entry).values_list("from_member", "to_member") for member in pair}
    _waiting(entry).update(state=TransferState.DECLINED)
    for member in sorted(parties):
        notices.tell(intake, member, "transfer", f"The transfer of entry {entry} will not take place", reason)
