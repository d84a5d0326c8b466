from collections.abc import Hashable

from clearing import book, market_changes
from clearing.intake import KINDS, Intake, Kind, Role
from clearing.models import Lane, PinnedYear, RulebookVersion
from clearing.reading.rows import Rows
from clearing.rules.rulebook import Rulebook, WrongRulebook, fixed_term_changes, read_rulebook, unknown_holiday_sources
from clearing.subjects import Subject


def load_rulebook(intake: Intake) -> None:
    name, shipped = intake.submission.name, intake.submission.role == Role.SYSTEM
    try:
        rulebook = read_rulebook(intake.content, name)
        problems = [] if shipped else list(unknown_holiday_sources(rulebook.latest, intake.at.year))
        if problems := problems + _conflicts(intake, rulebook):
            raise WrongRulebook(name, problems)
    except WrongRulebook as wrong:
        for key, problem in wrong.problems:
            intake.rows.faults.add(f"{name}: {key}: {problem}.", "Correct that key.", column=key)
        return
    exchange = rulebook.latest.exchange
    for calendar, terms in rulebook.latest.calendars.items():
        if not shipped and calendar in intake.market.calendars and intake.market.calendars[calendar].terms != terms:
            PinnedYear.objects.filter(calendar=calendar).delete()
    RulebookVersion.objects.create(
        entry=intake.number, exchange=exchange, file=name, content=intake.content, shipped=shipped
    )
    intake.notes.append(f"{exchange}: {len(rulebook.latest.products)} products are loaded.")
    market_changes.take_effect(intake)
    first = intake.market.today(exchange, intake.at) if book.the_book().started_at else None
    Lane.objects.get_or_create(exchange=exchange, defaults={"first_date": first, "open_from": first})


def _conflicts(intake: Intake, rulebook: Rulebook) -> list[tuple[str, str]]:
    new, problems = rulebook.latest, list[tuple[str, str]]()
    for exchange, other in intake.market.rulebooks.items():
        if exchange == new.exchange:
            problems += fixed_term_changes(other.latest, new)
            continue
        for name in other.latest.calendars.keys() & new.calendars.keys():
            if other.latest.calendars[name] != new.calendars[name]:
                problems.append((f"calendars.{name}", f"differs from the one in {exchange}'s rulebook"))
    return problems


def _exchange_of(rows: Rows, content: bytes) -> set[Hashable]:
    return {read_rulebook(content, "").latest.exchange}


KINDS.add(
    Kind(
        "rulebook",
        "Load an exchange's rulebook (TOML)",
        (),
        load_rulebook,
        needs_approval=True,
        concerns="all",
        mends=True,
        subject=Subject("rulebook", _exchange_of),
    )
)
