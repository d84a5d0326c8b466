import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from clearing import notices, order
from clearing.intake import KINDS, Intake, Kind
from clearing.models import Member
from clearing.models.reference import SUSPENSE, MemberStatus
from clearing.reading import identifiers
from clearing.reading.columns import MEMBER, Column, choice, reason_column
from clearing.reading.records import Field, FileRow, ReasonedRow
from clearing.rules.errors import Refusal
from clearing.subjects import about


class MemberRow(FileRow):
    member: Field[str]
    name: Field[str]
    bic: Field[str]
    lei: Field[str]
    email: Field[str]


class StatusRow(ReasonedRow):
    member: Field[str]
    status: Field[str]


def _member_code(code: str) -> str:
    if code == SUSPENSE:
        raise Refusal(f"{SUSPENSE} is the clearing house's own account.", "Choose another code.")
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9_-]{0,15}", code):
        raise Refusal("This cannot be a member's code.", "Use up to 16 letters, digits, hyphens and underscores.")
    return code


def _email(address: str) -> str:
    try:
        validate_email(address)
    except ValidationError:
        raise Refusal("This is not an e-mail address.", "Give one address, or leave it empty.") from None
    return address


def admit_members(intake: Intake[MemberRow]) -> None:
    known = set(Member.objects.values_list("code", flat=True))
    without_zeros = {code.lstrip("0"): code for code in known}
    members = []
    for row in intake.rows.distinct(MemberRow.member):
        with intake.rows.checking(row):
            twin = without_zeros.setdefault(row.member.lstrip("0"), row.member)
            if twin != row.member:
                problem = f"A spreadsheet could not tell this code from member {twin}'s."
                raise Refusal(problem, f"Write {twin} if that member is meant.", column="member")
            members.append(
                Member(
                    code=row.member, admitted_in=intake.number, name=row.name, bic=row.bic, lei=row.lei, email=row.email
                )
            )
            intake.notes.append(f"Member {row.member} is {'updated' if row.member in known else 'admitted'}.")
    # A column that the file leaves out keeps its value.
    details = (MemberRow.name, MemberRow.bic, MemberRow.lei, MemberRow.email)
    given = [str(name) for name in details if name in intake.rows.given]
    Member.objects.bulk_create(members, update_conflicts=True, unique_fields=["code"], update_fields=given)


def set_statuses(intake: Intake[StatusRow]) -> None:
    for row in intake.rows.distinct(StatusRow.member):
        with intake.rows.checking(row):
            if row.member == SUSPENSE:
                raise Refusal(f"{SUSPENSE} is the clearing house's own account, and has no status.", column="member")
            if row.status == MemberStatus.CLOSED:
                _require_nothing_left(intake, row.member)
            changed = Member.objects.filter(code=row.member).exclude(status=row.status).update(status=row.status)
            intake.notes.append(f"Member {row.member} is {'now' if changed else 'already'} {row.status}.")
            if changed:
                notices.tell(intake, row.member, "status", f"Member {row.member} is now {row.status}", row.reason)
                order.clearing_day.after_status_change(intake)


def _require_nothing_left(intake: Intake, member: str) -> None:
    if left := order.clearing_day.unfinished_business(intake, member):
        problem = f"Member {member} cannot be closed: {'; '.join(left)}."
        raise Refusal(problem, "Suspend it until that is dealt with.", column="status")


KINDS.add(
    Kind(
        "members",
        "Admit members, or change their details",
        (
            Column("member", "code", "the member's code", synonyms=(*MEMBER.synonyms, "code"), check=_member_code),
            Column("name", about="the firm's name", synonyms=("member name", "firm name"), longest=140),
            Column("bic", "code", "its BIC", optional=True, synonyms=("swift",), check=identifiers.bic),
            Column("lei", "code", "its legal entity identifier", optional=True, check=identifiers.lei),
            Column("email", about="where its notices go", optional=True, longest=254, check=_email),
        ),
        admit_members,
        concerns="none",
    ),
    Kind(
        "member-status",
        "Suspend, close or restore a member",
        (MEMBER, choice("status", *(each.value for each in MemberStatus)), reason_column("why", optional=False)),
        set_statuses,
        needs_approval=True,
        subject=about("member-status", "member"),
        concerns="all",
        names_closed_members=True,
    ),
)
