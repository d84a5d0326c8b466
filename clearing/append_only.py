"""For migrations: makes the database itself refuse to change a table's rows.

SQLite drops a table's triggers when a migration rebuilds it, so such a migration has to end with `protect` again.
"""

from typing import Any

from django.db import migrations

REFUSAL = "the ledger is append-only"


def protect(table: str, *unique: str) -> migrations.RunPython:
    """`unique` has the columns of each unique key, by which SQLite's INSERT OR REPLACE could overwrite a row."""

    def add_triggers(apps: Any, editor: Any) -> None:
        postgresql = editor.connection.vendor == "postgresql"
        for statement in _for_postgresql(table) if postgresql else _for_sqlite(table, unique):
            editor.execute(statement)

    return migrations.RunPython(add_triggers, migrations.RunPython.noop)


def _for_postgresql(table: str) -> list[str]:
    return [
        "CREATE OR REPLACE FUNCTION refuse_ledger_change() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation'; END $$",
        f"DROP TRIGGER IF EXISTS append_only ON {table}",
        f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_ledger_change()",
    ]


def _for_sqlite(table: str, unique: tuple[str, ...]) -> list[str]:
    clashes = (" AND ".join(f"{column} = NEW.{column}" for column in key.split()) for key in unique)
    replaces = "WHEN " + " OR ".join(f"EXISTS (SELECT 1 FROM {table} WHERE {clash})" for clash in clashes)
    return [
        f"CREATE TRIGGER IF NOT EXISTS {table}_{action.lower()} BEFORE {action} ON {table} {when} "
        f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        for action, when in (("UPDATE", ""), ("DELETE", ""), ("INSERT", replaces))
    ]
