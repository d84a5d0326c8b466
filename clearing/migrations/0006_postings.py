from django.db import migrations, models

import clearing.models.fields
from clearing import append_only


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0005_member_status"),
    ]

    operations = [
        migrations.CreateModel(
            name="Posting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("for_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("member", clearing.models.fields.CodeField()),
                ("origin", clearing.models.fields.CodeField()),
                ("currency", clearing.models.fields.CodeField()),
                (
                    "kind",
                    clearing.models.fields.CodeField(
                        choices=[
                            ("premium", "premium"),
                            ("variation", "variation"),
                            ("exercise-mark", "exercise-mark"),
                            ("imbalance", "imbalance"),
                            ("adjustment", "adjustment"),
                            ("fine", "fine"),
                            ("damages", "damages"),
                            ("cost", "cost"),
                        ]
                    ),
                ),
                ("amount", clearing.models.fields.ExactField()),
                ("reference", clearing.models.fields.CodeField(db_index=True)),
                ("detail", models.TextField()),
                ("posted_at", models.DateTimeField()),
            ],
            options={
                "indexes": [
                    models.Index(fields=["business_date", "member"], name="clearing_po_busines_40dc7e_idx"),
                    models.Index(fields=["for_date", "exchange"], name="clearing_po_for_dat_daa08f_idx"),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "kind__in",
                                [
                                    "premium",
                                    "variation",
                                    "exercise-mark",
                                    "imbalance",
                                    "adjustment",
                                    "fine",
                                    "damages",
                                    "cost",
                                ],
                            )
                        ),
                        name="posting_kind",
                    )
                ],
            },
        ),
        append_only.protect("clearing_posting", "id"),
    ]
