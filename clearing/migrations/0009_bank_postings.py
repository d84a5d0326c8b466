from django.db import migrations, models

import clearing.models.fields
from clearing import append_only


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0008_price_corrections"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="posting",
            name="posting_kind",
        ),
        migrations.AddField(
            model_name="posting",
            name="account",
            field=clearing.models.fields.CodeField(default=""),
        ),
        migrations.AlterField(
            model_name="posting",
            name="kind",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("premium", "premium"),
                    ("variation", "variation"),
                    ("exercise-mark", "exercise-mark"),
                    ("imbalance", "imbalance"),
                    ("adjustment", "adjustment"),
                    ("fine", "fine"),
                    ("damages", "damages"),
                    ("cost", "cost"),
                    ("bank", "bank"),
                ]
            ),
        ),
        migrations.AddConstraint(
            model_name="posting",
            constraint=models.CheckConstraint(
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
                            "bank",
                        ],
                    )
                ),
                name="posting_kind",
            ),
        ),
        append_only.protect("clearing_posting", "id"),
    ]
