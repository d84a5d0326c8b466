from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0002_states_are_checked"),
    ]

    operations = [
        migrations.AddField(
            model_name="pool",
            name="excused",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="statement",
            name="long_added",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="statement",
            name="short_added",
            field=models.BigIntegerField(default=0),
        ),
    ]
