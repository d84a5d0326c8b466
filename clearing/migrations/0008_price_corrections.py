from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0007_proposals_lapse"),
    ]

    operations = [
        migrations.CreateModel(
            name="PriceCorrection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("series", clearing.models.fields.SeriesField()),
                ("kind", clearing.models.fields.CodeField()),
                ("was", clearing.models.fields.ExactField()),
                ("price", clearing.models.fields.ExactField()),
                ("reason", models.TextField()),
                ("entry", models.BigIntegerField()),
            ],
        ),
    ]
