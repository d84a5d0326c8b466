from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0002_journal_is_append_only"),
    ]

    operations = [
        migrations.AlterField(
            model_name="calendarday",
            name="status",
            field=models.TextField(choices=[("closed", "closed"), ("open", "open")]),
        ),
        migrations.AddConstraint(
            model_name="break",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["open", "cleared", "settled"])), name="break_status"
            ),
        ),
        migrations.AddConstraint(
            model_name="calendarday",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["closed", "open"])), name="calendar_day_status"
            ),
        ),
        migrations.AddConstraint(
            model_name="receipt",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["waiting", "proposed", "accepted", "late", "rejected"])),
                name="receipt_status",
            ),
        ),
    ]
