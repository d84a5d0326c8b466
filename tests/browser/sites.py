"""Books that the real command serves, for a browser to use."""

import re
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field

from tests.commands import NOVATE, answers, novate, running, spare_port, until
from tests.desk import ny


@dataclass
class Site:
    env: dict
    address: str
    passwords: dict = field(default_factory=dict)

    def add_user(self, name, *flags):
        self.passwords[name] = novate(self.env, "user", name, *flags).stdout.strip()

    def table(self, name, *flags):
        return novate(self.env, "export", name, *flags).stdout.splitlines()[1:]


@contextmanager
def served(env):
    port = spare_port()
    with running(env, NOVATE, "serve", "--port", port):
        until(lambda: answers(f"http://127.0.0.1:{port}/login/"), "the server")
        yield Site(env, f"http://127.0.0.1:{port}")


def replay(env, folder, *events):
    """Each event is a time in New York, a kind, and the file's lines. A time alone runs the clock."""
    folder.mkdir()
    timeline = ["at,kind,file"]
    for number, (at, *file) in enumerate(events):
        kind, *lines = file or ["clock"]
        (folder / f"{number}.csv").write_text("\n".join(lines))
        timeline.append(f"{ny(at).isoformat()},{kind},{number}.csv")
    (folder / "timeline.csv").write_text("\n".join(timeline))
    assert "rejected" not in (said := novate(env, "replay", folder).stderr), said


def logins_in(told):
    return dict(re.findall(r"^  (\w+) +(\S{23})", told, re.M))


def find_chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
