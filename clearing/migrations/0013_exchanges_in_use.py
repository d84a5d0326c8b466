from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0012_mail_by_address"),
    ]

    operations = [
        migrations.AddField(
            model_name="lane",
            name="in_use",
            field=models.BooleanField(null=True),
        ),
    ]
