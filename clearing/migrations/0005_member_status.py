from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0004_book_version"),
    ]

    operations = [
        migrations.AddField(
            model_name="member",
            name="status",
            field=clearing.models.fields.CodeField(
                choices=[("active", "active"), ("suspended", "suspended"), ("closed", "closed")],
                default="active",
                editable=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="member",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["active", "suspended", "closed"])), name="member_status"
            ),
        ),
    ]
