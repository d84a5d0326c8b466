"""What a Django shop would otherwise write: `csv` and `bulk_create`. It only loads; it checks and nets nothing."""

import csv
import sys
import time
from decimal import Decimal
from pathlib import Path

import django


def seconds_to_load(folder: Path) -> float:
    from django.db import connection, models, transaction

    class Line(models.Model):
        business_date = models.DateField()
        member, account, account_type, customer = (models.TextField() for _ in range(4))
        exchange, product, expiry, put_call = (models.TextField() for _ in range(4))
        strike = models.DecimalField(max_digits=15, decimal_places=9, null=True)
        long, short = models.IntegerField(), models.IntegerField()

        class Meta:
            app_label = "benchmarks"

    with connection.schema_editor() as editor:
        editor.create_model(Line)
    start = time.perf_counter()
    for path in sorted(folder.glob("*-positions-*.csv")):
        with path.open() as file, transaction.atomic():
            rows = (row | {"strike": Decimal(row["strike"]) if row["strike"] else None} for row in csv.DictReader(file))
            Line.objects.bulk_create((Line(**row) for row in rows), batch_size=2_000)
    return time.perf_counter() - start


if __name__ == "__main__":
    django.setup()
    print(seconds_to_load(Path(sys.argv[1])))
