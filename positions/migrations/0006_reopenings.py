from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0005_additions_to_reports"),
    ]

    operations = [
        migrations.CreateModel(
            name="Reopening",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("member", clearing.models.fields.CodeField()),
                ("until", models.DateTimeField()),
                ("reason", models.TextField()),
            ],
            options={
                "unique_together": {("business_date", "exchange", "member")},
            },
        ),
    ]
