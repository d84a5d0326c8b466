from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0003_turnover"),
    ]

    operations = [
        migrations.CreateModel(
            name="OpenedSeries",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("exchange", clearing.models.fields.CodeField()),
                ("series", clearing.models.fields.SeriesField(unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="Opening",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("packed", models.BinaryField()),
                ("member", clearing.models.fields.CodeField()),
                ("derived", models.BooleanField()),
            ],
            options={
                "unique_together": {("exchange", "member", "derived")},
            },
        ),
    ]
