from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0007_confirmed_orders"),
    ]

    operations = [
        migrations.AlterUniqueTogether(
            name="delivery",
            unique_together=set(),
        ),
        migrations.AlterUniqueTogether(
            name="obligation",
            unique_together=set(),
        ),
        migrations.AddField(
            model_name="delivery",
            name="long_terms",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="delivery",
            name="round",
            field=models.IntegerField(default=1),
        ),
        migrations.AddField(
            model_name="delivery",
            name="short_terms",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="obligation",
            name="round",
            field=models.IntegerField(default=1),
        ),
        migrations.AddField(
            model_name="pool",
            name="reopened_for",
            field=models.JSONField(default=list),
        ),
        migrations.AlterUniqueTogether(
            name="delivery",
            unique_together={("exchange", "product", "expiry", "long_member", "short_member", "round")},
        ),
        migrations.AlterUniqueTogether(
            name="obligation",
            unique_together={("exchange", "product", "expiry", "member", "side", "round")},
        ),
    ]
