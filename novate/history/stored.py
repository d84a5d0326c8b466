"""A live book's rows as they are stored, in a form that either database can load.

The file is JSON lines, packed with zstd. An object names a model and its fields, and the arrays after it are its rows.
"""

import base64
import hashlib
import json
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import zstandard
from django.apps import apps
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from clearing.models.fields import ExactField
from clearing.rules.errors import Refusal
from novate.books import APPS

FILE = "book.jsonl.zst"
BATCH_ROWS = 1000
BATCH_BYTES = 8 << 20


def last_migrations() -> dict[str, str]:
    return {app: name for app, name in MigrationExecutor(connection).loader.graph.leaf_nodes() if app in APPS}


def digest(folder: Path) -> str:
    with (folder / FILE).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write(folder: Path) -> None:
    with zstandard.open(folder / FILE, "wt", encoding="utf-8") as file:
        for model in (model for app in APPS for model in apps.get_app_config(app).get_models()):
            names = [field.attname for field in model._meta.concrete_fields]
            print(json.dumps({"model": model._meta.label, "fields": names}), file=file)
            for row in model._base_manager.order_by("pk").values_list(*names).iterator(chunk_size=100):
                print(json.dumps(row, default=_as_text), file=file)


def _as_text(value: bytes | memoryview | date | Decimal) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date) else str(value)


def load(folder: Path, migrations: dict[str, str]) -> None:
    """Into a database with none of the book's tables. The rows then go through later migrations, as in an upgrade."""
    executor = MigrationExecutor(connection)
    targets = list(migrations.items())
    if not set(targets) <= executor.loader.graph.nodes.keys():
        raise Refusal("A later release wrote this archive.", "Install that release.")
    as_it_was = executor.migrate(targets).apps
    with transaction.atomic():
        loaded = set()
        for model, rows in _batches(folder / FILE, as_it_was):
            model._base_manager.bulk_create(rows)
            loaded.add(model)
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), list(loaded)):
                cursor.execute(statement)
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _batches(path: Path, registry: Any) -> Iterator[tuple[type[models.Model], list[models.Model]]]:
    model: Any = None
    fields: list[Any] = []
    rows: list[models.Model] = []
    size = 0
    with zstandard.open(path, "rt", encoding="utf-8") as file:
        for line in file:
            cells = json.loads(line)
            if rows and (isinstance(cells, dict) or len(rows) == BATCH_ROWS or size > BATCH_BYTES):
                yield model, rows
                rows, size = [], 0
            if isinstance(cells, dict):
                model = registry.get_model(cells["model"])
                fields = [model._meta.get_field(name) for name in cells["fields"]]
                continue
            rows.append(model(**{each.attname: _value(each, cell) for each, cell in zip(fields, cells, strict=True)}))
            size += len(line)
    if rows:
        yield model, rows


def _value(field: Any, cell: Any) -> Any:
    if cell is None:
        return None
    return Decimal(cell) if isinstance(field, ExactField) else field.to_python(cell)
