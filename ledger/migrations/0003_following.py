import django.db.models.deletion
from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0002_adjustments"),
    ]

    operations = [
        migrations.CreateModel(
            name="Fund",
            fields=[
                ("reference", clearing.models.fields.CodeField(primary_key=True, serialize=False)),
                ("exchange", clearing.models.fields.CodeField()),
                ("currency", clearing.models.fields.CodeField()),
                ("bic", models.TextField()),
                ("account", models.TextField()),
                ("paid_in", clearing.models.fields.ExactField(default=0)),
                ("balance", clearing.models.fields.ExactField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="PayOrder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", clearing.models.fields.CodeField(unique=True)),
                ("member", clearing.models.fields.CodeField()),
                ("currency", clearing.models.fields.CodeField()),
                ("amount", clearing.models.fields.ExactField()),
                ("value_date", models.DateField()),
                ("issued_at", models.DateTimeField()),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("from_bic", models.TextField()),
                ("from_account", models.TextField()),
                ("to_bic", models.TextField()),
                ("to_account", models.TextField()),
                ("to_name", models.TextField()),
                ("pay_collect", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="ledger.paycollect")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Progress",
            fields=[
                (
                    "pay_collect",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="ledger.paycollect",
                    ),
                ),
                (
                    "state",
                    clearing.models.fields.CodeField(
                        choices=[
                            ("issued", "issued"),
                            ("due", "due"),
                            ("overdue", "overdue"),
                            ("instructed", "instructed"),
                            ("paid", "paid"),
                            ("closed", "closed"),
                        ],
                        db_index=True,
                    ),
                ),
                ("required", clearing.models.fields.ExactField()),
                ("paid", clearing.models.fields.ExactField(default=0)),
                ("bic", models.TextField(default="")),
                ("account", models.TextField(default="")),
                ("detail", models.TextField(default="")),
                ("fund", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="ledger.fund")),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("state__in", ["issued", "due", "overdue", "instructed", "paid", "closed"])),
                        name="pay_collect_state",
                    )
                ],
            },
        ),
    ]
