from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0004_opening"),
    ]

    operations = [
        migrations.AddField(
            model_name="report",
            name="added",
            field=models.BinaryField(null=True),
        ),
    ]
