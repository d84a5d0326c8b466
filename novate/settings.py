"""Everything comes from the environment. docs/operations.md lists the variables."""

import secrets
from pathlib import Path

import environ
from django.core.exceptions import ImproperlyConfigured

env = environ.Env()
PACKAGE = Path(__file__).resolve().parent

NOVATE_HOME = Path(env.str("NOVATE_HOME", "") or "novate-data").resolve()
KEY_FILE = NOVATE_HOME / "secret-key"
# Until a book has been made nothing is signed, so a key that lasts only as long as the process will do.
SECRET_KEY = env.str("SECRET_KEY", "") or (KEY_FILE.read_text() if KEY_FILE.is_file() else secrets.token_urlsafe(50))

if url := env.str("DATABASE_URL", ""):
    if not url.startswith(("postgres://", "postgresql://")):
        raise ImproperlyConfigured("DATABASE_URL must start with postgresql://. Leave it unset for SQLite.")
    DATABASES = {"default": env.db_url_config(url) | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": NOVATE_HOME / "book.sqlite3",
            "OPTIONS": {
                # A deferred transaction that goes on to write fails at once if another is writing.
                "transaction_mode": "IMMEDIATE",
                "timeout": 300,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            },
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = ["novate", "clearing", "positions", "options", "delivery"]

USE_TZ = True
TIME_ZONE = "UTC"
USE_I18N = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "novate.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": env.str("NOVATE_LOG_LEVEL", "WARNING").upper()},
}
