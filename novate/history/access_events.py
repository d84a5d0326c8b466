"""The access log in an archive. Its table refuses updates, so Django's own loader cannot fill it."""

import json
from datetime import datetime
from itertools import islice
from pathlib import Path

from novate.models import AccessEvent

FILE = "access-log.jsonl"
FIELDS = ("at", "kind", "by", "by_house", "address", "username", "member", "what")
BATCH_ROWS = 1000


def write(folder: Path) -> None:
    with (folder / FILE).open("w", encoding="utf-8") as file:
        for row in AccessEvent.objects.order_by("pk").values(*FIELDS).iterator():
            print(json.dumps(row, default=datetime.isoformat), file=file)


def load(folder: Path) -> None:
    """Adds to whatever lines the new book has. The first release's archives have none."""
    if not (folder / FILE).is_file():
        return
    with (folder / FILE).open(encoding="utf-8") as file:
        while lines := list(islice(file, BATCH_ROWS)):
            AccessEvent.objects.bulk_create(AccessEvent(**json.loads(line)) for line in lines)
