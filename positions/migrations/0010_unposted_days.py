from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("positions", "0009_close_outs_know_their_entry"),
    ]

    operations = [
        migrations.CreateModel(
            name="UnpostedDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
            ],
            options={
                "unique_together": {("exchange", "business_date")},
            },
        ),
    ]
