from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("novate", "0002_access"),
    ]

    operations = [
        migrations.AddField(
            model_name="token",
            name="revoked_after",
            field=models.BigIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="bindings_ended",
            field=models.PositiveIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="oidc_email",
            field=models.CharField(blank=True, editable=False, max_length=254),
        ),
        migrations.AddField(
            model_name="user",
            name="was_let_in_by",
            field=models.JSONField(blank=True, default=dict, editable=False),
        ),
    ]
