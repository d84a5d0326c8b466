"""The `novate` command: Django's manage.py under another name."""

import gc
import os
import sys

COMMANDS = ("init", "demo", "serve", "user", "submit", "read", "tick", "export", "dates", "replay", "archive", "verify")


def main() -> None:
    gc.set_threshold(50_000)  # imports and tables make many objects and few cycles
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "novate.settings")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads for algebra that Novate never does
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line, get_commands, load_command_class

    words = sys.argv[1:]
    try:
        django.setup()
    except ImproperlyConfigured as error:
        sys.exit(f"novate: the settings are wrong: {error}")
    gc.freeze()
    if words in ([], ["help"], ["-h"], ["--help"]):
        print("usage: novate COMMAND [--help]\n\nA back office for a clearing house in currency futures and options.\n")
        for name in COMMANDS:
            print(f"  {name:9}{load_command_class('novate', name).help.splitlines()[0]}")
        print("\nDjango's own commands work too: `novate help --commands` lists them.")
    elif words == ["--version"]:
        from importlib.metadata import version

        print(version("novate"))
    elif words[0] != "help" and words[0] not in get_commands():
        print(f"novate: there is no command {words[0]}. Use one of: {', '.join(COMMANDS)}.", file=sys.stderr)
        sys.exit(2)
    else:
        execute_from_command_line(["novate", *words])
