from typing import Any

from django.db import migrations


def mark_confirmed(apps: Any, editor: Any) -> None:
    apps.get_model("delivery", "Payout").objects.exclude(confirmed_at=None).update(status="confirmed")


class Migration(migrations.Migration):
    dependencies = [("delivery", "0006_bank_movements")]
    operations = [migrations.RunPython(mark_confirmed, migrations.RunPython.noop)]
