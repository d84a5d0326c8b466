from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0008_transfers"),
    ]

    operations = [
        migrations.AddField(
            model_name="closeout",
            name="entry",
            field=models.BigIntegerField(default=0),
        ),
    ]
