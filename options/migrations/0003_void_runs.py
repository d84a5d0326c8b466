from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("options", "0002_actions_are_checked"),
    ]

    operations = [
        migrations.CreateModel(
            name="VoidOutcome",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("business_date", models.DateField()),
                ("exchange", clearing.models.fields.CodeField()),
                ("series", clearing.models.fields.SeriesField()),
                ("member", clearing.models.fields.CodeField()),
                ("origin", clearing.models.fields.CodeField()),
                ("by_notice", models.BigIntegerField()),
                ("automatic", models.BigIntegerField()),
                ("lapsed", models.BigIntegerField()),
                ("short", models.BigIntegerField()),
                ("assigned", models.BigIntegerField()),
                ("method", models.TextField()),
                ("cutoff", models.TextField()),
                ("future", clearing.models.fields.CodeField()),
                ("settlement", clearing.models.fields.ExactField()),
                ("mark", clearing.models.fields.ExactField()),
                ("currency", clearing.models.fields.CodeField()),
                ("voided_in", models.BigIntegerField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AlterUniqueTogether(
            name="run",
            unique_together=set(),
        ),
        migrations.AddField(
            model_name="run",
            name="shorts",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="voided_in",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AlterUniqueTogether(
            name="run",
            unique_together={("business_date", "series", "voided_in")},
        ),
    ]
