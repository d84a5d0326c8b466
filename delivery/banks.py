"""Approved banks (16.06, 16.07), and where each member is paid."""

from collections.abc import Callable
from datetime import date
from typing import TypeVar

from django.db.models import Q, QuerySet

from clearing import notices, order
from clearing.book import Moment
from clearing.intake import Intake
from clearing.reading import identifiers
from clearing.reading.rows import Row
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery.models import ClsArrangement, DeliveryBank, StandingInstruction, TransferBank
from novate_compat import keep_old_names

Bank = TypeVar("Bank", DeliveryBank, TransferBank)


def _approved(model: type[Bank], day: date) -> QuerySet[Bank]:
    return model.objects.filter(Q(removed_on=None) | Q(removed_on__gt=day), approved_on__lte=day)


def delivery_bank(currency: str, day: date) -> DeliveryBank | None:
    """Where two are approved for a currency, the later one is the designated one."""
    return _approved(DeliveryBank, day).filter(currency=currency).order_by("approved_on", "bic").last()


def is_transfer_bank(bic: str, currency: str, day: date) -> bool:
    """A bank's approval covers its branches."""
    return _approved(TransferBank, day).filter(currency__in=("", currency), bic__startswith=bic[:8]).exists()


def cannot_be_paid(member: str, currency: str, day: date) -> str:
    instruction = StandingInstruction.objects.filter(member=member, currency=currency).first()
    if instruction is None:
        return f"There is no standing instruction for {currency}."
    if not is_transfer_bank(instruction.bic, currency, day):
        return f"The {currency} standing instruction names {instruction.bic}, which is not an approved transfer bank."
    return ""


def missing_details(market: Market, pool: Series, member: str, *, long: bool, short: bool) -> list[str]:
    """What a member's commitment lacks: NYBOT 16.04(d)(i), (e)(i); IFUS 16.04(f)(i), (g)."""
    product = market.product(pool, last_trading_day(market, pool))
    if product.route == "cls":
        has = not (long or short) or ClsArrangement.objects.filter(member=member).exists()
        return [] if has else ["Neither CLS membership nor a CLS agent is on record."]
    receives = [product.base] * long + [product.quoted] * short
    return list(filter(None, (cannot_be_paid(member, currency, delivery_day(market, pool)) for currency in receives)))


def warn_of_missing_details(moment: Moment, day: date, owed: dict[Series, dict[str, tuple[bool, bool]]]) -> None:
    """`owed` says, for each pool that last trades on the day, whether each member is long and whether it is short."""
    market, gaps = moment.market, dict[str, list[str]]()
    for pool, members in sorted(owed.items()):
        for member, (long, short) in members.items():
            lacks = missing_details(market, pool, member, long=long, short=short)
            gaps.setdefault(member, []).extend(f"{pool.label}: {each}" for each in lacks)
        product = market.product(pool, day)
        for currency in (product.base, product.quoted) if product.route == "bank" else ():
            if not delivery_bank(currency, delivery_day(market, pool)):
                gaps.setdefault(notices.STAFF, []).append(f"{pool.label}: no delivery bank is approved for {currency}.")
    for member, lines in sorted(gaps.items()):
        if lines:
            subject = f"{min(owed).exchange}: bank details are missing for the last trading day, {day}"
            notices.tell(moment, member, "bank-details", subject, "\n".join(lines), day)


def _each_row(intake: Intake, key: tuple[str, ...], store: Callable[[Row], str]) -> None:
    for row in intake.rows.distinct(*key):
        with intake.rows.checking(row):
            intake.notes.append(store(row))
    intake.stop_if_faults()
    order.clearing_day.after_bank_details(intake)


def _approve(model: type[Bank], row: Row, **details: str) -> str:
    if row.removed_on and row.removed_on < row.approved_on:
        raise Refusal("A bank cannot be removed before it was approved.", "Check the dates.", column="removed_on")
    state = {"name": row.name, "removed_on": row.removed_on, **details}
    model.objects.update_or_create(bic=row.bic, currency=row.currency, approved_on=row.approved_on, defaults=state)
    until = f" until {row.removed_on}" if row.removed_on else ""
    return f"{row.name} ({row.bic}) is approved for {row.currency or 'every currency'} from {row.approved_on}{until}."


def take_delivery_banks(intake: Intake) -> None:
    key = ("bic", "currency", "approved_on")
    _each_row(intake, key, lambda row: _approve(DeliveryBank, row, account=identifiers.account(row.account, row.bic)))


def take_transfer_banks(intake: Intake) -> None:
    _each_row(intake, ("bic", "currency", "approved_on"), lambda row: _approve(TransferBank, row, address=row.address))


def _tell_of_change(intake: Intake, member: str, news: str) -> str:
    notices.tell(intake, member, "bank-details", "Where you are paid has changed", news)
    return news


def take_standing_instructions(intake: Intake) -> None:
    def store(row: Row) -> str:
        account = identifiers.account(row.account, row.bic)
        state = {"bic": row.bic, "account": account, "account_name": row.account_name, "entry": intake.number}
        StandingInstruction.objects.update_or_create(member=row.member, currency=row.currency, defaults=state)
        if not is_transfer_bank(row.bic, row.currency, intake.at.date()):
            intake.warn(
                f"{row.bic} is not an approved transfer bank for {row.currency}.",
                "Nothing can be paid there.",
                row.line,
            )
        return _tell_of_change(
            intake, row.member, f"Member {row.member} is paid {row.currency} to {account} at {row.bic}."
        )

    _each_row(intake, ("member", "currency"), store)


def take_cls_arrangements(intake: Intake) -> None:
    def store(row: Row) -> str:
        state = {"access": row.access, "bic": row.bic, "entry": intake.number}
        ClsArrangement.objects.update_or_create(member=row.member, defaults=state)
        how = "as a CLS member" if row.access == "member" else "through its agent"
        return _tell_of_change(intake, row.member, f"Member {row.member} settles in CLS {how}, {row.bic}.")

    _each_row(intake, ("member",), store)


keep_old_names(__name__)
