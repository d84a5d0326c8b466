"""For the few small questions that every file and job asks. Django takes far longer to build one than to run it.

Codes, integers and dates are the same on both databases. Instants and decimals are not: read them with `objects.raw`.
"""

from datetime import date
from typing import Any

from django.db import connection


def select(sql: str, *values: str | int | date) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return list(cursor.fetchall())
