import atexit
import os
import shutil
import tempfile

os.environ["NOVATE_HOME"] = _home = tempfile.mkdtemp(prefix="novate-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)

from novate.settings import *  # noqa: E402, F403
from novate.settings import DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, as in a real book: an in-memory database locks differently.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}

NOVATE_HOUSE_BIC = "HOUSUS00"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # quick, and only ever here
