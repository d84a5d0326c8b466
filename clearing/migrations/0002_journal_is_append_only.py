"""The database itself refuses to change the journal.

SQLite drops a table's triggers when a migration rebuilds it, so such a migration has to call `guard` again.
"""

from typing import Any

from django.db import migrations

# Each table, with the columns by which SQLite's INSERT OR REPLACE could overwrite a row.
TABLES = {
    "clearing_original": "id = NEW.id",
    "clearing_submission": "id = NEW.id OR original_id = NEW.original_id",
    "clearing_entry": "number = NEW.number OR submission_id = NEW.submission_id",
}
REFUSAL = "the journal is append-only"


def guard(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "postgresql":
        editor.execute(
            "CREATE OR REPLACE FUNCTION refuse_journal_change() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation'; END $$"
        )
    for table, clash in TABLES.items():
        if editor.connection.vendor == "postgresql":
            editor.execute(
                f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION refuse_journal_change()"
            )
            continue
        replaces = f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {clash})"
        for action, when in (("UPDATE", ""), ("DELETE", ""), ("INSERT", replaces)):
            editor.execute(
                f"CREATE TRIGGER IF NOT EXISTS {table}_{action.lower()} BEFORE {action} ON {table} {when} "
                f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
            )


class Migration(migrations.Migration):
    dependencies = [("clearing", "0001_initial")]
    operations = [migrations.RunPython(guard, migrations.RunPython.noop)]
