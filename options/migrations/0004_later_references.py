from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("options", "0003_void_runs"),
    ]

    operations = [
        migrations.AddField(
            model_name="instruction",
            name="later_references",
            field=models.JSONField(default=list),
        ),
    ]
