from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Adjustment",
            fields=[
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("member", clearing.models.fields.CodeField()),
                ("origin", clearing.models.fields.CodeField()),
                ("currency", clearing.models.fields.CodeField()),
                ("reference", clearing.models.fields.CodeField(primary_key=True, serialize=False)),
                ("amount", clearing.models.fields.ExactField()),
                ("other_member", clearing.models.fields.CodeField()),
                ("other_origin", clearing.models.fields.CodeField()),
                ("reason", models.TextField()),
                ("entry", models.BigIntegerField()),
                ("posted_on", models.DateField(db_index=True, null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
