from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("options", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="instruction",
            name="action",
            field=clearing.models.fields.CodeField(choices=[("exercise", "exercise"), ("abandon", "abandon")]),
        ),
        migrations.AddConstraint(
            model_name="instruction",
            constraint=models.CheckConstraint(
                condition=models.Q(("action__in", ["exercise", "abandon"])), name="instruction_action"
            ),
        ),
    ]
