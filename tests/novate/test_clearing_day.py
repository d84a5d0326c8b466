import os
import subprocess
import sys

from clearing import book, schedule
from tests.desk import ny

ORDERS = """
import django
from django.conf import settings
from novate import settings as ours

apps = ours.INSTALLED_APPS[::{direction}]
settings.configure(**{{name: getattr(ours, name) for name in dir(ours) if name.isupper()}} | {{"INSTALLED_APPS": apps}})
django.setup()
from clearing import audit, duties, export, housekeeping, intake, schedule

print(*schedule.STEPS, *duties.DUTIES, *housekeeping.HOUSEKEEPING, *audit.CHECKS)
print(*sorted(intake.KINDS), *export.tables_for(None))
"""


def test_nothing_depends_on_the_order_in_which_apps_are_loaded():
    env = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    forwards, backwards = (
        subprocess.check_output([sys.executable, "-c", ORDERS.format(direction=each)], env=env, text=True)
        for each in (1, -1)
    )
    assert forwards.startswith("listing expiring-futures exercise")
    assert forwards == backwards


def test_steps_due_together_run_exercise_first_then_the_close_then_the_cash(desk):
    dues = schedule.timetable(book.current_market(), "CME", desk.now.date())
    together = [due.step.name for due in dues if due.at == ny("2026-03-05 20:30")]  # 19:30 in Chicago
    assert together == ["exercise", "publish-options", "publish-futures", "cash", "limits"]
