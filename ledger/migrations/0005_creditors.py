from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0004_orders_come_back"),
    ]

    operations = [
        migrations.AddField(
            model_name="payorder",
            name="member_bic",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="payorder",
            name="to_country",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="payorder",
            name="to_town",
            field=models.TextField(default=""),
        ),
    ]
