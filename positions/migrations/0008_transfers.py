import django.db.models.deletion
from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0007_close_outs"),
    ]

    operations = [
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("entry", models.BigIntegerField()),
                ("line", models.IntegerField()),
                ("business_date", models.DateField(db_index=True)),
                ("transfer_id", clearing.models.fields.CodeField()),
                ("from_member", clearing.models.fields.CodeField()),
                ("from_origin", clearing.models.fields.CodeField()),
                ("to_member", clearing.models.fields.CodeField()),
                ("to_origin", clearing.models.fields.CodeField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("series", clearing.models.fields.SeriesField()),
                ("long", models.BigIntegerField()),
                ("short", models.BigIntegerField()),
                ("price", clearing.models.fields.ExactField(null=True)),
                ("trade_id", clearing.models.fields.CodeField(db_index=True)),
                ("reason", models.TextField()),
                (
                    "state",
                    clearing.models.fields.CodeField(
                        choices=[
                            ("offered", "offered"),
                            ("proposed", "proposed"),
                            ("accepted", "accepted"),
                            ("declined", "declined"),
                            ("done", "done"),
                            ("cancelled", "cancelled"),
                        ]
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("state__in", ["offered", "proposed", "accepted", "declined", "done", "cancelled"])
                        ),
                        name="transfer_state",
                    )
                ],
                "unique_together": {("entry", "line")},
            },
        ),
        migrations.CreateModel(
            name="TransferLeg",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("member", clearing.models.fields.CodeField()),
                ("origin", clearing.models.fields.CodeField()),
                ("series", clearing.models.fields.SeriesField()),
                ("long", models.BigIntegerField()),
                ("short", models.BigIntegerField()),
                ("price", clearing.models.fields.ExactField(null=True)),
                ("as_trade", models.BooleanField()),
                ("trade_date", models.DateField(null=True)),
                ("request", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="positions.transfer")),
            ],
            options={
                "indexes": [
                    models.Index(fields=["business_date", "exchange", "member"], name="positions_t_busines_614f93_idx")
                ],
            },
        ),
    ]
