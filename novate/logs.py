"""Logs as one JSON object a line."""

import json
import logging
import traceback
from datetime import UTC, datetime

from clearing.rules.errors import without_secrets

# Only these extras are written, so that a request or a file can never be logged by accident.
FACTS = ("entry", "kind", "status", "exchange", "business_date", "step", "seconds", "status_code")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **{name: getattr(record, name) for name in FACTS if hasattr(record, name)},
        }
        if record.exc_info and (error := record.exc_info[1]):
            line["error"] = f"{type(error).__name__}: {error}"
            line["frames"] = [f"{frame.filename}:{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__)]
        return without_secrets(json.dumps(line, default=str))
