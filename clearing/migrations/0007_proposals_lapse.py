from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0006_postings"),
    ]

    operations = [
        migrations.AddField(
            model_name="receipt",
            name="effects",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="receipt",
            name="lapsed",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="receipt",
            name="shown",
            field=models.TextField(default=""),
        ),
    ]
