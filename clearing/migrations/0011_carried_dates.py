from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0010_stoppages"),
    ]

    operations = [
        migrations.AddField(
            model_name="contractdate",
            name="underlying",
            field=clearing.models.fields.CodeField(default=""),
        ),
        migrations.CreateModel(
            name="ExpiringReport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("exchange", clearing.models.fields.CodeField()),
                ("business_date", models.DateField()),
                ("futures", models.JSONField()),
            ],
            options={
                "unique_together": {("exchange", "business_date")},
            },
        ),
    ]
