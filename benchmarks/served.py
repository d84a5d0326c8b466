"""Pages and uploads, over HTTP, against `novate serve` on the book that the expiry day left."""

import json
import random
import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from urllib.request import ProxyHandler, Request, build_opener

from benchmarks import days
from benchmarks.harness import NOVATE, said

UPLOAD_LINES = 20_000
PREPARE = """
import json
from django.test import Client
from clearing.export import tables_for
from novate import server
from novate.accounts.tokens import issue
from novate.models import User

def session(user):
    client = Client()
    client.force_login(user)
    return client.cookies.output(attrs=["none"], header="", sep=";").strip()

staff = User.objects.create(username="staff", role="supervisor")
users = {code: User.objects.create(username=code, role="member", member=code) for code in MEMBERS}
pages = {f"/admin/{path}": session(staff) for path in ["", *(f"tables/{name}/" for name in tables_for(None))]}
own = ["", "positions/", "exercise/", *(f"tables/{name}/" for name in tables_for("101"))]
pages |= {f"/{path}": session(users["101"]) for path in own}
tokens = {code: issue(user, "bench", 1, staff)[1] for code, user in users.items()}
print(json.dumps([server.free_port(8600), tokens, pages]))
"""


@dataclass(frozen=True)
class House:
    address: str
    tokens: dict[str, str]
    pages: dict[str, str]  # the cookie to ask for each with

    def fetch(self, path: str, headers: dict[str, str], body: bytes | None = None) -> tuple[float, bytes]:
        start = time.perf_counter()
        with build_opener(ProxyHandler({})).open(Request(self.address + path, body, headers)) as response:
            if response.url != self.address + path:
                raise SystemExit(f"{path} led to {response.url}")
            content = response.read()
        return time.perf_counter() - start, content

    def upload(self, member: str, lines: list[str]) -> tuple[float, int]:
        """The time to the receipt, and its entry."""
        part = 'Content-Disposition: form-data; name="{}"'.format
        file = "\n".join((days.HEADER, *lines, ""))
        body = [
            "--cut",
            part("kind"),
            "",
            "positions",
            "--cut",
            part("file") + '; filename="report.csv"',
            "",
            file,
            "--cut--",
            "",
        ]
        headers = {
            "Authorization": f"Bearer {self.tokens[member]}",
            "Content-Type": "multipart/form-data; boundary=cut",
        }
        seconds, content = self.fetch("/api/v1/submissions/", headers, "\r\n".join(body).encode())
        if (receipt := json.loads(content))["status"] != "accepted":
            raise SystemExit(f"The upload of {member} was {receipt['status']}.")
        return seconds, receipt["entry"]


@contextmanager
def serving(env: dict[str, str]) -> Iterator[House]:
    port, tokens, pages = json.loads(said(env, "shell", "-v0", "-c", f"MEMBERS = {days.MEMBERS}\n{PREPARE}"))
    house = House(f"http://127.0.0.1:{port}", tokens, pages)
    command = [NOVATE, "serve", "--port", str(port)]
    with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(100):
                time.sleep(0.2)
                with suppress(OSError):
                    house.fetch("/login/", {})
                    break
            yield house
        finally:
            server.terminate()


def page_seconds(house: House) -> dict[str, float]:
    return {
        path: statistics.median(house.fetch(path, {"Cookie": cookie})[0] for _ in range(5))
        for path, cookie in house.pages.items()
    }


def upload_seconds(house: House, files: dict[str, list[str]]) -> float:
    """Each upload is another member's, so that none repeats a file."""
    large = [member for member, lines in files.items() if len(lines) >= UPLOAD_LINES][:7]
    return statistics.median(house.upload(member, files[member][:UPLOAD_LINES])[0] for member in large)


def together(house: House, files: dict[str, list[str]]) -> tuple[int, float]:
    """How many distinct entries the members' whole reports got, and the longest wait."""
    with ThreadPoolExecutor(len(files)) as pool:
        results = list(pool.map(house.upload, files, files.values()))
    return len({entry for _, entry in results}), max(seconds for seconds, _ in results)


def next_reports(lines: int) -> dict[str, list[str]]:
    return days.reports(days.MONDAY, days.listed(days.MONDAY)[0], lines, random.Random(1))
