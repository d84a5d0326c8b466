from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0006_reopenings"),
    ]

    operations = [
        migrations.CreateModel(
            name="CloseOut",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("series", clearing.models.fields.SeriesField(unique=True)),
                ("price", clearing.models.fields.ExactField()),
                ("reason", models.TextField()),
            ],
        ),
    ]
