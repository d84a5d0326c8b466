from types import SimpleNamespace
from typing import Any

from django.db import migrations, models

import clearing.models.fields
from positions.house.turnover import as_json
from positions.packing import pack_positions
from positions.rules.turnover import NO_DEALINGS, dealings_of


def add_up_the_trades(apps: Any, schema_editor: Any) -> None:
    standing = apps.get_model("positions", "TradeSide").objects.filter(status="accepted")
    for day in list(standing.values("business_date", "exchange").distinct()):
        sides = standing.filter(**day).values("member", "origin", "series", "side", "quantity", "price", "type")
        for member, dealings in dealings_of([SimpleNamespace(**side) for side in sides]):
            contracts, costs = NO_DEALINGS.plus(dealings)
            apps.get_model("positions", "Turnover").objects.create(
                **day, member=member, packed=pack_positions(contracts), costs=as_json(costs)
            )


class Migration(migrations.Migration):
    dependencies = [("positions", "0002_states_are_checked")]

    operations = [
        migrations.CreateModel(
            name="Turnover",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("packed", models.BinaryField()),
                ("member", clearing.models.fields.CodeField()),
                ("costs", models.JSONField(default=list)),
            ],
            options={"unique_together": {("business_date", "exchange", "member")}},
        ),
        migrations.RunPython(add_up_the_trades, migrations.RunPython.noop),
    ]
