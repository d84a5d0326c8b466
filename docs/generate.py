"""Rewrites the parts of the manual that come from declarations in the code. A test keeps them current."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import django

DOCS = Path(__file__).parent


def kinds() -> Iterator[str]:
    from clearing.intake import KINDS

    for name, kind in sorted(KINDS.items()):
        sender = "members, or staff for them" if kind.from_members else "staff"
        approval = "; needs approval" if kind.needs_approval else "; may need approval" * kind.may_need_approval
        yield f"### `{name}`\n\n{kind.about}. From {sender}{approval}.\n"
        if kind.columns:
            yield "| column | holds |\n|---|---|"
            for column in kind.columns:
                choices = " or ".join(f"`{value}`" for value in column.choices if value)
                about = "; ".join(filter(None, (choices, column.about))) or column.form
                yield f"| {f'[{column.name}]' if column.optional else column.name} | {about} |"
            yield ""


def tables() -> Iterator[str]:
    from clearing.export import tables_for

    yield "| table | holds | columns | a member sees |\n|---|---|---|---|"
    for name, table in tables_for(None).items():
        seen = "its own rows" if table.owners else "all" if table.seen_by == "everyone" else "nothing"
        yield f"| `{name}` | {table.about} | {', '.join(table.fields).replace('series', '*series*')} | {seen} |"


def assumed() -> Iterator[str]:
    from clearing.rules.browsing import entries
    from clearing.rules.market import shipped_market

    yield "| exchange | entry | assumed |\n|---|---|---|"
    for code, rulebook in shipped_market().rulebooks.items():
        for entry in entries(rulebook.latest):
            if entry.assumed:
                left_out = [key for key in entry.assumed if key not in entry.values]
                in_force = entry.values | {key: _default(rulebook.latest, f"{entry.key}.{key}") for key in left_out}
                values = "; ".join(f"{key} = {in_force[key]}" for key in entry.assumed)
                yield f"| {code} | `{entry.key}` | {values} |"


def _default(terms: Any, path: str) -> str:
    """The value of a key that the rulebook leaves out, such as `products.CZKUSD.cycle`."""
    for name in path.split("."):
        terms = dict(terms)[name]
    return "none" if terms is None else str(terms)


def rewritten(page: Path) -> str:
    def part(match: re.Match[str]) -> str:
        lines = {"kinds": kinds, "tables": tables, "assumed": assumed}[match[1]]()
        return "\n".join((f"<!-- generated: {match[1]} -->", *lines, "<!-- end -->"))

    return re.sub(r"<!-- generated: (\w+) -->.*?<!-- end -->", part, page.read_text(), flags=re.DOTALL)


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "novate.settings")
    django.setup()
    for path in DOCS.glob("*.md"):
        path.write_text(rewritten(path))
