from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0003_following"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="progress",
            name="pay_collect_state",
        ),
        migrations.AddField(
            model_name="payorder",
            name="attempt",
            field=models.IntegerField(default=1),
        ),
        migrations.AddField(
            model_name="payorder",
            name="came_back",
            field=clearing.models.fields.ExactField(default=0),
        ),
        migrations.AddField(
            model_name="payorder",
            name="owed_again",
            field=clearing.models.fields.ExactField(default=0),
        ),
        migrations.AddField(
            model_name="payorder",
            name="status",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("issued", "issued"),
                    ("confirmed", "confirmed"),
                    ("returned", "returned"),
                    ("cancelled", "cancelled"),
                ],
                default="issued",
            ),
        ),
        migrations.AlterField(
            model_name="progress",
            name="state",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("issued", "issued"),
                    ("due", "due"),
                    ("overdue", "overdue"),
                    ("instructed", "instructed"),
                    ("owed", "owed"),
                    ("paid", "paid"),
                    ("closed", "closed"),
                ],
                db_index=True,
            ),
        ),
        migrations.AddConstraint(
            model_name="payorder",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["issued", "confirmed", "returned", "cancelled"])),
                name="pay_order_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="progress",
            constraint=models.CheckConstraint(
                condition=models.Q(("state__in", ["issued", "due", "overdue", "instructed", "owed", "paid", "closed"])),
                name="pay_collect_state",
            ),
        ),
    ]
