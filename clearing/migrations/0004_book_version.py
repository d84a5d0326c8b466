from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("clearing", "0003_states_are_checked")]

    operations = [
        # A book that is here already was made by version 1.
        migrations.AddField(model_name="book", name="version", field=models.IntegerField(default=1)),
        migrations.AlterField(model_name="book", name="version", field=models.IntegerField(default=2)),
        migrations.AddField(model_name="lane", name="version_1_through", field=models.DateField(null=True)),
    ]
