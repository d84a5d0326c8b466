from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0009_bank_postings"),
    ]

    operations = [
        migrations.AddField(
            model_name="receipt",
            name="first_tried_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="receipt",
            name="passes",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="receipt",
            name="set_aside",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="receipt",
            name="tries",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="receipt",
            name="waits_for",
            field=models.JSONField(null=True),
        ),
    ]
