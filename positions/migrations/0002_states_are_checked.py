from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="largeposition",
            name="status",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("reportable", "reportable"),
                    ("over-accountability", "over-accountability"),
                    ("over-limit", "over-limit"),
                ]
            ),
        ),
        migrations.AlterField(
            model_name="tradefeed",
            name="status",
            field=clearing.models.fields.CodeField(choices=[("on", "on"), ("off", "off")]),
        ),
        migrations.AlterField(
            model_name="tradeside",
            name="side",
            field=clearing.models.fields.CodeField(choices=[("buy", "buy"), ("sell", "sell")]),
        ),
        migrations.AlterField(
            model_name="tradeside",
            name="status",
            field=clearing.models.fields.CodeField(
                choices=[("accepted", "accepted"), ("cancelled", "cancelled")], default="accepted"
            ),
        ),
        migrations.AddConstraint(
            model_name="largeposition",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["reportable", "over-accountability", "over-limit"])),
                name="large_position_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="tradefeed",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["on", "off"])), name="trade_feed_status"
            ),
        ),
        migrations.AddConstraint(
            model_name="tradeside",
            constraint=models.CheckConstraint(condition=models.Q(("side__in", ["buy", "sell"])), name="trade_side"),
        ),
        migrations.AddConstraint(
            model_name="tradeside",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["accepted", "cancelled"])), name="trade_status"
            ),
        ),
    ]
