from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0004_charges_are_posted"),
    ]

    operations = [
        migrations.AlterUniqueTogether(
            name="standinginstruction",
            unique_together=set(),
        ),
        migrations.AddField(
            model_name="standinginstruction",
            name="origin",
            field=clearing.models.fields.CodeField(default=""),
        ),
        migrations.AlterUniqueTogether(
            name="standinginstruction",
            unique_together={("member", "currency", "origin")},
        ),
        migrations.CreateModel(
            name="SettlementBank",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bic", clearing.models.fields.CodeField()),
                ("name", models.TextField()),
                ("currency", clearing.models.fields.CodeField()),
                ("approved_on", models.DateField()),
                ("removed_on", models.DateField(null=True)),
                ("account", models.TextField()),
            ],
            options={
                "abstract": False,
                "unique_together": {("currency", "bic", "approved_on")},
            },
        ),
    ]
