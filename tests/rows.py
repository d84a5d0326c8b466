"""Copies a book's rows out of the test database and back in, which is far quicker than working them out again."""

from django.apps import apps
from django.db import connection

APPS = ("clearing", "positions", "options", "delivery", "ledger")


def copy_rows():
    """Statements that fill an empty book with this one's rows. The values cannot be changed through the copy."""
    copy = []
    for model in (model for app in APPS for model in apps.get_app_config(app).get_models()):
        fields = model._meta.concrete_fields
        rows = tuple(
            tuple(field.get_db_prep_save(value, connection) for field, value in zip(fields, row, strict=True))
            for row in model._base_manager.order_by("pk").values_list(*(field.attname for field in fields))
        )
        if rows:
            columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
            slots = ", ".join(["%s"] * len(fields))
            copy.append((f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({slots})", rows))
    return tuple(copy)


def put_back(copy):
    """Call inside a transaction: foreign keys are checked at its end, so the tables can come in any order."""
    with connection.cursor() as cursor:
        for statement, rows in copy:
            cursor.executemany(statement, rows)
