from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0003_additions_to_statements"),
    ]

    operations = [
        migrations.AddField(
            model_name="charge",
            name="to_post",
            field=models.BooleanField(default=False),
        ),
    ]
