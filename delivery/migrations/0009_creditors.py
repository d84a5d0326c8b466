from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0008_second_match"),
    ]

    operations = [
        migrations.AddField(
            model_name="payout",
            name="member_bic",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="payout",
            name="to_country",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="payout",
            name="to_town",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="standinginstruction",
            name="country",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="standinginstruction",
            name="town",
            field=models.TextField(default=""),
        ),
    ]
