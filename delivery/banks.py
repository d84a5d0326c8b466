"""Approved banks (16.06, 16.07), and where each member is paid."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import TypeVar

from django.db.models import Q, QuerySet

from clearing import book, notices, order
from clearing.book import Moment
from clearing.intake import Intake
from clearing.models import Member
from clearing.reading import identifiers
from clearing.reading.records import Field, FileRow
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery.models import ClsArrangement, Delivery, DeliveryBank, SettlementBank, StandingInstruction, TransferBank
from delivery.rules import states
from delivery.rules.vocabulary import ClsAccess, Route, Sides
from novate_compat import keep_old_names

Bank = TypeVar("Bank", DeliveryBank, SettlementBank, TransferBank)
HouseBank = TypeVar("HouseBank", DeliveryBank, SettlementBank)


class BankRow(FileRow):
    bic: Field[str]
    name: Field[str]
    currency: Field[str]
    approved_on: Field[date]
    removed_on: Field[date | None]


class DeliveryBankRow(BankRow):
    account: Field[str]


class TransferBankRow(BankRow):
    address: Field[str]


class StandingInstructionRow(FileRow):
    member: Field[str]
    currency: Field[str]
    bic: Field[str]
    account: Field[str]
    account_name: Field[str]
    origin: Field[str]
    town: Field[str]
    country: Field[str]


class ClsArrangementRow(FileRow):
    member: Field[str]
    access: Field[str]
    bic: Field[str]


def _approved(model: type[Bank], day: date) -> QuerySet[Bank]:
    return model.objects.filter(Q(removed_on=None) | Q(removed_on__gt=day), approved_on__lte=day)


def delivery_banks(currency: str, day: date) -> QuerySet[DeliveryBank]:
    """Where two are approved for a currency, the later one is the designated one, and comes first."""
    return _approved(DeliveryBank, day).filter(currency=currency).order_by("-approved_on", "-bic")


def delivery_bank(currency: str, day: date) -> DeliveryBank | None:
    return delivery_banks(currency, day).first()


def settlement_bank(currency: str, day: date) -> SettlementBank | None:
    return _approved(SettlementBank, day).filter(currency=currency).order_by("approved_on", "bic").last()


def is_settlement_account(bic: str, account: str, currency: str, day: date) -> bool:
    return _approved(SettlementBank, day).filter(currency=currency, bic=bic, account=account).exists()


def has_settlement_bank() -> bool:
    return SettlementBank.objects.exists()


def is_house_account(account: str, currency: str) -> bool:
    named = {"currency": currency, "account": account.replace(" ", "")}
    return DeliveryBank.objects.filter(**named).exists() or SettlementBank.objects.filter(**named).exists()


def standing_instruction(member: str, currency: str, origin: str = "") -> StandingInstruction | None:
    """An origin's own account, or else the member's usual one."""
    given = StandingInstruction.objects.filter(member=member, currency=currency, origin__in=("", origin))
    return given.order_by("origin").last()


def payee(instruction: StandingInstruction) -> dict[str, str]:
    """Where an order goes, as its own columns keep it."""
    is_version_1 = book.current_market().is_version_1  # it kept no BIC, and a replay has to agree with its books
    return {
        "to_bic": instruction.bic,
        "to_account": instruction.account,
        "to_name": instruction.account_name,
        "member_bic": "" if is_version_1 else _own_bic(instruction.member),
        "to_town": instruction.town,
        "to_country": instruction.country,
    }


def _own_bic(member: str) -> str:
    return Member.objects.filter(code=member).values_list("bic", flat=True).first() or ""


def is_transfer_bank(bic: str, currency: str, day: date) -> bool:
    """A bank's approval covers its branches, whose BICs share its first eight characters."""
    return _approved(TransferBank, day).filter(currency__in=("", currency), bic__startswith=bic[:8]).exists()


def cannot_be_paid(member: str, currency: str, day: date, origin: str = "") -> str:
    """Why not, or empty if it can."""
    instruction = standing_instruction(member, currency, origin)
    if instruction is None:
        return f"There is no standing instruction for {currency}."
    if not is_transfer_bank(instruction.bic, currency, day):
        return f"The {currency} standing instruction names {instruction.bic}, which is not an approved transfer bank."
    return ""


def missing_details(market: Market, pool: Series, member: str, *, long: bool, short: bool) -> list[str]:
    """What a member's commitment lacks: NYBOT 16.04(d)(i), (e)(i); IFUS 16.04(f)(i), (g)."""
    product = market.product(pool, last_trading_day(market, pool))
    receives = []
    if long:
        receives.append(product.base)
    if short:
        receives.append(product.quoted)
    if Route(product.route) == Route.CLS:
        if receives and not ClsArrangement.objects.filter(member=member).exists():
            return ["Neither CLS membership nor a CLS agent is on record."]
        return []
    problems = [cannot_be_paid(member, currency, delivery_day(market, pool)) for currency in receives]
    return [problem for problem in problems if problem]


def warn_of_missing_details(moment: Moment, day: date, owed: Mapping[Series, Mapping[str, Sides]]) -> None:
    """`owed` gives each member's sides in each pool that last trades on the day."""
    gaps: dict[str, list[str]] = defaultdict(list)
    for pool, members in sorted(owed.items()):
        for member, (long, short) in members.items():
            for gap in missing_details(moment.market, pool, member, long=long, short=short):
                gaps[member].append(f"{pool.label}: {gap}")
        for currency in currencies_without_a_bank(moment.market, pool, day):
            gaps[notices.STAFF].append(f"{pool.label}: no delivery bank is approved for {currency}.")
    for member, lines in sorted(gaps.items()):
        subject = f"{min(owed).exchange}: bank details are missing for the last trading day, {day}"
        notices.tell(moment, member, "bank-details", subject, "\n".join(lines), day)


def currencies_without_a_bank(market: Market, pool: Series, day: date) -> list[str]:
    product = market.product(pool, day)
    if Route(product.route) != Route.BANK:
        return []
    paid_on = delivery_day(market, pool)
    return [currency for currency in (product.base, product.quoted) if delivery_bank(currency, paid_on) is None]


def lacking_for_deliveries() -> dict[str, date]:
    """The currencies that matched deliveries have no bank for, each with the first day on which one is needed."""
    unpaid = Delivery.objects.filter(route=Route.BANK).exclude(state__in=states.PAID_OR_ENDED)
    lacking: dict[str, date] = {}
    for day, *currencies in unpaid.values_list("delivery_day", "base_currency", "quoted_currency").distinct():
        for currency in currencies:
            if delivery_bank(currency, day) is None:
                lacking[currency] = min(day, lacking.get(currency, day))
    return lacking


def take_delivery_banks(intake: Intake[DeliveryBankRow]) -> None:
    _take_house_banks(intake, DeliveryBank)


def take_settlement_banks(intake: Intake[DeliveryBankRow]) -> None:
    _take_house_banks(intake, SettlementBank)


def _take_house_banks(intake: Intake[DeliveryBankRow], model: type[HouseBank]) -> None:
    for row in intake.rows.distinct(BankRow.bic, BankRow.currency, BankRow.approved_on):
        with intake.rows.checking(row):
            account = identifiers.account(row.account, row.bic)
            bank = _approval(model, row)
            bank.account = account
            bank.save()
            intake.notes.append(_approval_in_words(row))
    _follow_the_change(intake)


def take_transfer_banks(intake: Intake[TransferBankRow]) -> None:
    for row in intake.rows.distinct(BankRow.bic, BankRow.currency, BankRow.approved_on):
        with intake.rows.checking(row):
            bank = _approval(TransferBank, row)
            bank.address = row.address
            bank.save()
            intake.notes.append(_approval_in_words(row))
    _follow_the_change(intake)


def _approval(model: type[Bank], row: BankRow) -> Bank:
    """The approval that the row amends, or a new one. It is not yet saved."""
    if row.removed_on and row.removed_on < row.approved_on:
        raise Refusal("A bank cannot be removed before it was approved.", "Check the dates.", column=BankRow.removed_on)
    bank = model.objects.filter(bic=row.bic, currency=row.currency, approved_on=row.approved_on).first()
    if bank is None:
        bank = model(bic=row.bic, currency=row.currency, approved_on=row.approved_on)
    bank.name = row.name
    bank.removed_on = row.removed_on
    return bank


def _approval_in_words(row: BankRow) -> str:
    until = f" until {row.removed_on}" if row.removed_on else ""
    return f"{row.name} ({row.bic}) is approved for {row.currency or 'every currency'} from {row.approved_on}{until}."


def take_standing_instructions(intake: Intake[StandingInstructionRow]) -> None:
    whose = StandingInstructionRow.member, StandingInstructionRow.currency, StandingInstructionRow.origin
    for row in intake.rows.distinct(*whose):
        with intake.rows.checking(row):
            instruction = _store_standing_instruction(intake, row)
            if not is_transfer_bank(row.bic, row.currency, intake.at.date()):
                problem = f"{row.bic} is not an approved transfer bank for {row.currency}."
                intake.warn(problem, "Nothing can be paid there.", row.line)
            if not intake.market.is_version_1:
                _warn_of_address(intake, row, instruction)
            what = f"its daily {row.origin} {row.currency}" if row.origin else row.currency
            news = f"Member {row.member} is paid {what} to {instruction.account} at {row.bic}."
            _tell_of_change(intake, row.member, news)
    _follow_the_change(intake)


def _store_standing_instruction(intake: Intake, row: StandingInstructionRow) -> StandingInstruction:
    whose = {"member": row.member, "currency": row.currency, "origin": row.origin}
    instruction = StandingInstruction.objects.filter(**whose).first() or StandingInstruction(**whose)
    instruction.bic = row.bic
    instruction.account = identifiers.account(row.account, row.bic)
    instruction.account_name = row.account_name
    country = identifiers.country_code(row.country) if row.town and not intake.market.is_version_1 else ""
    instruction.town, instruction.country = (row.town, country) if country else ("", "")
    instruction.entry = intake.number
    instruction.save()
    return instruction


def _warn_of_address(intake: Intake, row: StandingInstructionRow, instruction: StandingInstruction) -> None:
    """Never a refusal: the account is good, and some banks take a name alone."""
    if instruction.town:
        return
    if row.town or row.country:
        problem = "The address is not kept: it needs a town and a country that Novate knows."
        intake.warn(problem, "Give both, with the country as its ISO 3166 code, such as DE.", row.line)
    if not _own_bic(row.member):
        problem = (
            f"Member {row.member} has no BIC on file and this gives no address, so a bank may reject its payments."
        )
        intake.warn(problem, "Give town and country, or have staff record the member's BIC.", row.line)


def take_cls_arrangements(intake: Intake[ClsArrangementRow]) -> None:
    for row in intake.rows.distinct(ClsArrangementRow.member):
        with intake.rows.checking(row):
            # The member is the key, so this replaces any earlier one.
            ClsArrangement(member=row.member, access=row.access, bic=row.bic, entry=intake.number).save()
            how = "as a CLS member" if row.access == ClsAccess.MEMBER else "through its agent"
            _tell_of_change(intake, row.member, f"Member {row.member} settles in CLS {how}, {row.bic}.")
    _follow_the_change(intake)


def _tell_of_change(intake: Intake, member: str, news: str) -> None:
    notices.tell(intake, member, "bank-details", "Where you are paid has changed", news)
    intake.notes.append(news)


def _follow_the_change(intake: Intake) -> None:
    intake.stop_if_faults()
    order.clearing_day.after_bank_details(intake)


keep_old_names(__name__)
