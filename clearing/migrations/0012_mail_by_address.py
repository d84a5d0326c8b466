from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0011_carried_dates"),
    ]

    operations = [
        migrations.AddField(
            model_name="notice",
            name="finished_with",
            field=models.JSONField(default=dict),
        ),
    ]
