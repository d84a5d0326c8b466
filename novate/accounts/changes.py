"""Who may change whose access, and which changes wait for a second supervisor."""

from datetime import timedelta

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.utils import timezone

from clearing import book, notices
from clearing.reading.findings import printable
from clearing.rules.errors import Refusal
from novate.accounts import access_log, effects, four_eyes, turns
from novate.accounts.access_log import NOVATE, Actor, Event
from novate.accounts.effects import Done
from novate.models import AccessChange, User

Kind = AccessChange.Kind
State = AccessChange.State
LIFETIME = timedelta(days=7)
CHANGED = "The user has been changed since it was proposed."
NO_SUPERVISOR = "Whoever proposed it is no longer a supervisor."


def waiting() -> QuerySet[AccessChange]:
    """The changes that await approval, oldest first."""
    fresh = AccessChange.objects.filter(state=State.WAITING, proposed_at__gt=timezone.now() - LIFETIME)
    return fresh.select_related("proposed_by").order_by("pk")


def may_manage(user: User, subject: User) -> bool:
    return user.is_active and (user.is_superuser or (user.is_firm_administrator and user.member == subject.member))


def needs_approval(by: User, kind: str, subject: User) -> bool:
    """A firm's administrator answers to the firm. Taking access away is at once, unless it is a supervisor's."""
    supervisors = list(effects.supervisors())
    if not by.is_staff or len(supervisors) < 2:
        return False
    if kind == Kind.DEACTIVATE:
        return subject in supervisors
    return kind != Kind.INVITE or not subject.member


def why_not_propose(by: User, kind: str, subject: User) -> str:
    if not may_manage(by, subject):
        return "Only a supervisor, or the firm's own administrator, can change a user."
    if by == subject and kind in (Kind.RESET, Kind.REMOVE_SECOND_FACTOR):
        return "You cannot reset yourself. Your password is under Your account."
    if by == subject and not by.is_staff:
        return "Another administrator, or clearing staff, has to change your own access."
    if not (subject.is_active or subject.deactivated_by_firm or by.is_staff):
        return "Clearing staff deactivated this user, so only they can undo it."
    return ""


def make(change: AccessChange, address: str = "") -> Done | None:
    """Makes the change, or stores it for approval and returns None. Raises Refusal if it cannot be made."""
    with turns.one_at_a_time():
        _lapse_the_old()
        by = change.proposed_by = User.objects.get(pk=change.proposed_by_id)
        subject = effects.subject_of(change)
        if problem := why_not_propose(by, change.kind, subject):
            raise PermissionDenied(problem)
        if change.user_fingerprint not in ("", subject.fingerprint()):
            raise Refusal(f"{subject} has been changed since you opened the page.", "Look again.")
        effects.require_possible(change, subject)
        actor = Actor(by.username, by.is_staff, address)
        if not needs_approval(by, change.kind, subject):
            return _apply(change, subject, actor)
        _propose(change, subject, actor)
        return None


def _propose(change: AccessChange, subject: User, by: Actor) -> None:
    if waiting().filter(username=change.username, kind=change.kind).exists():
        raise Refusal(f"Such a change to {subject} already awaits approval.", "Withdraw that one first.")
    change.member, change.user_fingerprint = subject.member, subject.fingerprint()
    change.summary = effects.summary(change, subject)
    change.save()
    access_log.record(Event.APPROVAL, by, subject, f"Proposed: {change.summary}")
    heading = f"A change of access from {by.name} awaits approval"
    notices.alert(book.this_moment(), "approval", heading, change.summary, operational=True)


def _apply(change: AccessChange, subject: User, by: Actor) -> Done:
    before = subject.fingerprint()
    done = effects.apply(change, subject, by)
    if subject.fingerprint() != before or change.kind in (Kind.INVITE, Kind.DEACTIVATE):
        lapse_those_resting_on(subject)
    return done


def why_not_approve(user: User, change: AccessChange) -> str:
    if not (user.is_active and user.is_superuser):
        return "A supervisor has to approve this."
    if user == change.proposed_by:
        return "You proposed this, so another supervisor has to approve it."
    if user.username == change.username:
        return "This is about you, so another supervisor has to approve it."
    if change.username in user.let_in_by:
        return f"{change.username} let you in, so you cannot approve a change to them until you are confirmed."
    return four_eyes.why_not_for(user, change.proposed_by)


def approvers(change: AccessChange) -> list[User]:
    present = (each for each in effects.supervisors().order_by("username") if each.can_sign_in)
    return [each for each in present if not why_not_approve(each, change)]


def approve(number: int, by: Actor) -> Done:
    """Raises Refusal if it is no longer waiting, or has gone stale."""
    with turns.one_at_a_time():
        change = _find_waiting(number)
        if problem := why_not_approve(User.objects.get(username=by.name), change):
            raise PermissionDenied(problem)
        subject = effects.subject_of(change)
        stale = _why_stale(change, subject)
        if not stale:
            _close(change, State.APPROVED, by)
            return _apply(change, subject, Actor(change.proposed_by.username, is_house=True))
        _close(change, State.LAPSED, NOVATE, stale)
    raise Refusal(f"That change has lapsed. {stale}", "Propose it again if it is still wanted.")


def _why_stale(change: AccessChange, subject: User) -> str:
    if not may_manage(change.proposed_by, subject):
        return NO_SUPERVISOR
    if change.user_fingerprint != subject.fingerprint():
        return CHANGED
    try:
        effects.require_possible(change, subject)
    except Refusal as refusal:
        return refusal.problem
    return ""


def decline(number: int, by: Actor, why: str) -> State:
    """Its proposer withdraws it. The user whom it is about cannot stop it."""
    with turns.one_at_a_time():
        change, user = _find_waiting(number), User.objects.get(username=by.name)
        if not may_decline(user, change):
            raise PermissionDenied("Only its proposer, or a supervisor whom it is not about, can stop a change.")
        state = State.WITHDRAWN if user == change.proposed_by else State.DECLINED
        _close(change, state, by, why)
        return state


def may_decline(user: User, change: AccessChange) -> bool:
    return user == change.proposed_by or (user.is_superuser and change.username not in four_eyes.hands(user))


def _find_waiting(number: int) -> AccessChange:
    change = waiting().filter(pk=number).first()
    if change is None:
        raise Refusal("That change no longer awaits approval.")
    return change


def _close(change: AccessChange, state: State, by: Actor, why: str = "") -> None:
    change.state, change.decided_by, change.decided_at, change.why = state, by.name, timezone.now(), printable(why, 499)
    change.save()
    about = User(username=change.username, member=change.member)
    access_log.record(Event.APPROVAL, by, about, f"{state.label}: {change.summary} {why}".strip())


def lapse_those_resting_on(user: User) -> None:
    """Call once the user has been changed."""
    for change in waiting().filter(username=user.username):
        _close(change, State.LAPSED, NOVATE, CHANGED)
    if not (user.is_active and user.is_superuser):
        for change in waiting().filter(proposed_by=user):
            _close(change, State.LAPSED, NOVATE, NO_SUPERVISOR)


def _too_old() -> QuerySet[AccessChange]:
    return AccessChange.objects.filter(state=State.WAITING).exclude(pk__in=waiting())


def _lapse_the_old() -> None:
    for change in _too_old():
        _close(
            change, State.LAPSED, NOVATE, f"Nobody approved it by {change.proposed_at + LIFETIME:%Y-%m-%d %H:%M} UTC."
        )


def catch_up() -> None:
    """No job runs in real time in a rehearsal, so the pages that would show a lapse write its line first."""
    if _too_old().exists():
        with turns.one_at_a_time():
            _lapse_the_old()


def as_seen(user: User) -> str:
    """What a confirmation is of. It must not carry over to whoever has taken the account since."""
    return user.fingerprint(user.password, user.let_in_by, user.oidc_subject)


def confirm(subject: User, by: Actor, seen: str) -> None:
    with turns.one_at_a_time():
        subject.refresh_from_db()
        if not four_eyes.may_confirm(User.objects.get(username=by.name), subject):
            raise PermissionDenied("It takes a supervisor who had no hand in letting this user in.")
        if not subject.let_in_by:
            raise Refusal(f"{subject} is already confirmed.")
        if not subject.can_sign_in:
            raise Refusal(f"{subject} has yet to set a password.", "Confirm them once they have.")
        if seen != as_seen(subject):
            raise Refusal(f"{subject} has been changed since you opened the page.", "Look again.")
        vouch_for(subject, by)


def vouch_for(user: User, by: Actor) -> None:
    """Whoever let the user in may have written the changes that wait in their name, and could now approve them."""
    effects.confirm(user, by)
    for change in waiting().filter(proposed_by=user):
        _close(change, State.LAPSED, NOVATE, "It was proposed before its proposer was confirmed.")
