"""The code that is mutated: the rules, and what moves contracts or money or decides who sees what."""

from pathlib import Path

SCOPE = {
    "clearing": "rules intake.py applying.py approvals.py postings.py export.py breaks.py kinds/prices.py "
    "kinds/staff.py kinds/stoppages.py market_changes.py rescheduling stoppages.py",
    "positions": "rules cash.py publishing.py standing.py feed.py trades.py reports.py corrections.py "
    "reconciliation.py house transfers accounts.py imbalances.py movements.py records.py",
    "options": "rules runs.py outcomes.py facts.py instructions.py fixings.py draws.py allocations.py reruns.py",
    "delivery": "rules pools.py statements.py obligations.py following.py payments.py payouts.py endings.py "
    "charges.py banks.py deliverable.py checking.py balances.py bank_ledger.py decisions.py final_prices.py "
    "left_out.py placing.py reissuing.py repeats.py",
    "ledger": "rules adjustments.py collecting.py corrections.py cut_off.py daily_cash.py details.py paying.py",
    "novate": "clearing_day.py laws models.py console/approvals.py api/access.py web/sending.py "
    "accounts/changes.py accounts/effects.py accounts/four_eyes.py effects readiness",
}


def whole_scope() -> list[str]:
    paths = [Path(package, name) for package, names in SCOPE.items() for name in names.split()]
    for path in paths:
        if not path.exists():
            print(f"{path} is in the scope, but does not exist.")
    return [str(file) for path in paths if path.exists() for file in _files(path)]


def chosen(only: list[str], scope: list[str]) -> list[str]:
    """A folder stands for its part of the scope. A file may be outside the scope."""
    files = []
    for path in map(Path, only):
        found = [str(path)] if path.is_file() else [file for file in scope if Path(file).is_relative_to(path)]
        if not found:
            raise SystemExit(f"{path} is neither a file nor a folder with a part of the scope.")
        files += found
    return list(dict.fromkeys(files)) or scope


def _files(path: Path) -> list[Path]:
    return sorted(path.rglob("*.py")) if path.is_dir() else [path]
