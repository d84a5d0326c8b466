from django.db import migrations, models

import clearing.models.fields
from clearing import append_only


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="PayCollect",
            fields=[
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("member", clearing.models.fields.CodeField()),
                ("origin", clearing.models.fields.CodeField()),
                ("currency", clearing.models.fields.CodeField()),
                ("reference", clearing.models.fields.CodeField(primary_key=True, serialize=False)),
                ("amount", clearing.models.fields.ExactField()),
                ("value_date", models.DateField()),
                ("due_at", models.DateTimeField()),
                ("issued_at", models.DateTimeField()),
            ],
            options={
                "unique_together": {("business_date", "member", "origin", "exchange", "currency")},
            },
        ),
        migrations.CreateModel(
            name="SettledCash",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("member", clearing.models.fields.CodeField()),
                ("origin", clearing.models.fields.CodeField()),
                ("currency", clearing.models.fields.CodeField()),
                ("premium", clearing.models.fields.ExactField()),
                ("variation", clearing.models.fields.ExactField()),
                ("exercise_mark", clearing.models.fields.ExactField()),
            ],
            options={
                "unique_together": {("business_date", "exchange", "member", "origin", "currency")},
            },
        ),
        append_only.protect("ledger_paycollect", "reference", "business_date member origin exchange currency"),
    ]
