"""A second person's approval is of the effects that were shown, and of nothing that has come about since."""

import hashlib
import json
from functools import partial

from django.db.models import QuerySet

from clearing import notices
from clearing.intake import KINDS, Intake, Role, Status, open_intake
from clearing.models import Receipt, Submission
from clearing.rules.errors import Refusal


def open_proposals() -> QuerySet[Receipt]:
    waiting = Receipt.objects.filter(status=Status.PROPOSED, decided_in=None)
    return waiting.select_related("entry", "submission").order_by("entry")


def decide_proposal(intake: Intake, number: int, *, approving: bool) -> Submission:
    """Closes a proposal. An approval is the proposed file sent again, by someone else."""
    waiting = Receipt.objects.filter(entry=number, status=Status.PROPOSED, decided_in=None)
    proposal = waiting.select_related("submission").first()
    if proposal is None:
        if why := Receipt.objects.filter(entry=number).values_list("lapsed", flat=True).first():
            raise Refusal(f"Entry {number} has lapsed. {why}", "Propose it again if it is still wanted.")
        raise Refusal(f"Entry {number} is not waiting for approval.")
    if approving:
        _require_second_person_and_same_file(number, proposal.submission, intake.submission)
    waiting.update(decided_in=intake.number)
    return proposal.submission


def _require_second_person_and_same_file(number: int, proposed: Submission, approval: Submission) -> None:
    is_proposer = (approval.role, approval.sender) == (proposed.role, proposed.sender)
    if is_proposer or approval.role == Role.MEMBER:
        raise Refusal("A second member of staff has to approve this.")
    if (approval.kind, approval.digest) != (proposed.kind, proposed.digest):
        raise Refusal(f"This is not the file that entry {number} proposed.")


def digest_of_effects(intake: Intake) -> str:
    notes = intake.notes if KINDS[intake.submission.kind].notes_bind else []
    effects = intake.effects.binding if intake.effects else []
    return hashlib.sha256(json.dumps([notes, effects]).encode()).hexdigest()


def require_effects_as_shown(intake: Intake) -> None:
    """Call once an approval has been applied. A proposal from version 1 kept no digest."""
    number = intake.submission.approves
    if number is None:
        return
    proposal = Receipt.objects.select_related("submission").get(entry=number)
    if proposal.shown not in ("", digest_of_effects(intake)) or _pays_otherwise(intake, proposal):
        why = "Its effects are no longer those that were shown."
        intake.if_refused.append(partial(_lapse, intake, proposal, why))
        raise Refusal(f"Entry {number} has lapsed. {why}", "Propose it again, to see what it would do now.")


def _pays_otherwise(intake: Intake, proposal: Receipt) -> bool:
    """Which payments fall due depends on the order of approvals. One that was shown has to be as it was shown."""
    shown = {line.partition(": ")[0]: line for line in proposal.effects or ()}
    further = intake.effects.further if intake.effects else []
    return any(shown.get(line.partition(": ")[0], line) != line for line in further)


def end_overtaken(intake: Intake) -> None:
    """An approval overtakes only what was proposed before its own proposal. A command overtakes all."""
    subject = KINDS[intake.submission.kind].subject
    if subject is None:
        return
    rivals = [name for name, kind in KINDS.items() if kind.subject and kind.subject.topic == subject.topic]
    own_number = intake.submission.approves or intake.number
    earlier = list(open_proposals().filter(submission__kind__in=rivals, entry__lt=own_number))
    decided = subject.of(intake.rows, intake.content) if earlier else set()
    for proposal in earlier:
        if decided & _subjects_of(proposal):
            _lapse(intake, proposal, f"Entry {own_number} came later, on the same subject, and has taken effect.")


def as_proposed(proposal: Receipt) -> Intake:
    """For reading its rows."""
    sent, content = proposal.submission, proposal.submission.original.content
    return open_intake(sent, proposal.entry_id or 0, proposal.received_at, content, KINDS[sent.kind].read(content))


def _subjects_of(proposal: Receipt) -> set[object]:
    subject, intake = KINDS[proposal.submission.kind].subject, as_proposed(proposal)
    return set(subject.of(intake.rows, intake.content)) if subject else set()


def _lapse(intake: Intake, proposal: Receipt, why: str) -> None:
    sent, number = proposal.submission, proposal.entry_id or 0
    Receipt.objects.filter(pk=proposal.pk).update(decided_in=intake.number, lapsed=why)
    if on_decline := KINDS[sent.kind].on_decline:
        on_decline(intake, number, why)
    for member in sorted({notices.STAFF, sent.member}):
        notices.tell(intake, member, "approval", f"Entry {number} ({sent.kind}) has lapsed", why)
