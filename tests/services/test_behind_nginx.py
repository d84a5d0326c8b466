"""The real server, by itself and behind nginx with the shipped configuration."""

import http.client
import json
import os
import re
import shlex
import shutil
import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.commands import NOVATE, answers, novate, spare_port, until
from tests.desk import header
from tests.services.conftest import House

pytestmark = pytest.mark.slow

SHIPPED = Path(__file__).parents[2] / "deploy/nginx.conf"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
AROUND = """daemon off; master_process off; pid {0}/nginx.pid; error_log {0}/nginx.log; events {{}}
http {{ access_log off; client_body_temp_path {0}/body; proxy_temp_path {0}/proxy;
fastcgi_temp_path {0}/other; uwsgi_temp_path {0}/other; scgi_temp_path {0}/other;
{1}
server {{ listen 127.0.0.1:{2}; location / {{ proxy_pass http://novate;
    proxy_set_header Host localhost; proxy_set_header X-Forwarded-Proto https; }} }} }}"""
PASSWORD = "only-for-these-tests"
PEOPLE = f"""
from clearing import door, journal
from novate.accounts.tokens import issue
from novate.models import User
door.submit(journal.Envelope("members", "m.csv", b"member,name\\n1,Demo\\n2,Demo\\n3,Demo\\n4,Demo"))
for code in "1234":
    user = User.objects.create_user(f"firm{{code}}", password={PASSWORD!r}, role="member", member=code)
    print(issue(user, "test", 9, user)[1])
"""


class Site:
    def __init__(self, house):
        self.house, self.folder = house, house.folder
        self.ports = {"direct": spare_port(), "nginx": spare_port(), "nginx as it comes": spare_port()}
        novate(house.env, "init")
        self.tokens = dict(zip("1234", house.shell(PEOPLE).split(), strict=True))
        settings = {"NOVATE_URL": "https://localhost", "NOVATE_UPLOADS_PER_MINUTE": "5", "NOVATE_METRICS_TOKEN": "t"}
        house.start(NOVATE, "serve", "--port", self.ports["direct"], TEST_BREAK_DOWNLOADS="1", **settings)
        self._start_nginx()
        until(lambda: answers(f"http://127.0.0.1:{self.ports['nginx as it comes']}/healthz"), "the server", 120)

    def _start_nginx(self):
        key, certificate = self.folder / "key.pem", self.folder / "fullchain.pem"
        made = shlex.split("openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost")
        subprocess.run([*made, "-keyout", key, "-out", certificate], check=True, capture_output=True)
        self.tls = ssl.create_default_context(cafile=certificate)
        site = SHIPPED.read_text().replace("/etc/ssl/novate", str(self.folder))
        site = site.replace(":8000", f":{self.ports['direct']}").replace("443", f"127.0.0.1:{self.ports['nginx']}")
        (self.folder / "nginx.conf").write_text(AROUND.format(self.folder, site, self.ports["nginx as it comes"]))
        self.house.start(NGINX, "-e", self.folder / "nginx.log", "-c", self.folder / "nginx.conf")

    def connect(self, way, source="127.0.0.1"):
        options = {"port": self.ports[way], "timeout": 60, "source_address": (source, 0)}
        if way == "nginx":
            return closing(http.client.HTTPSConnection("localhost", context=self.tls, **options))
        return closing(http.client.HTTPConnection("127.0.0.1", **options))

    def ask(self, way, path, body=None, source="127.0.0.1", **headers):
        with self.connect(way, source) as link:
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            link.request("GET" if body is None else "POST", path, body, {"X-Forwarded-Proto": "https"} | named)
            answer = link.getresponse()
            return answer.status, answer.read().decode(), answer.headers

    def upload(self, way, member, body):
        sent = {"Authorization": f"Bearer {self.tokens[member]}", "Content_Type": "multipart/form-data; boundary=B"}
        return self.ask(way, "/api/v1/submissions/", body, **sent)[:2]

    def begin_upload(self, member, part, length):
        """The rest never comes."""
        link = socket.create_connection(("127.0.0.1", self.ports["direct"]), timeout=60)
        lines = ["POST /api/v1/submissions/ HTTP/1.1", "Host: localhost", "X-Forwarded-Proto: https", length]
        lines += [f"Authorization: Bearer {self.tokens[member]}", "Content-Type: multipart/form-data; boundary=B"]
        link.sendall("\r\n".join([*lines, "", ""]).encode() + part)
        return link

    def receipts(self, member):
        _, text, _ = self.ask("nginx", "/api/v1/submissions/", Authorization=f"Bearer {self.tokens[member]}")
        return [each["status"] for each in json.loads(text)["results"]]


def form(member, **more):
    report = f"{header('positions')}\n2026-03-06,{member},H1,house,IFUS,EURJPY,2026-06,,,1,1"
    parts = [('"kind"', "positions"), ('"file"; filename="a.csv"', report), *more.items()]
    lines = (f"--B\r\nContent-Disposition: form-data; name={name}\r\n\r\n{value}\r\n" for name, value in parts)
    return f"{''.join(lines)}--B--\r\n".encode()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not NGINX:
        pytest.skip("nginx is not installed")
    with ExitStack() as stack:
        yield Site(House(tmp_path_factory.mktemp("site"), stack, postgres=False))


def test_a_stranger_locks_out_only_itself_and_cannot_prolong_it(site):
    def sign_in(source, password, **headers):
        _, page, given = site.ask("nginx", "/login/", source=source)
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page)[1]
        body = urlencode({"username": "firm1", "password": password, "csrfmiddlewaretoken": token})
        headers |= {"Cookie": given["Set-Cookie"].partition(";")[0], "Origin": "https://localhost"}
        return site.ask("nginx", "/login/", body, source, Content_Type="application/x-www-form-urlencoded", **headers)[
            0
        ]

    tries = [sign_in("127.0.0.2", "wrong", X_Forwarded_For="127.0.0.3") for _ in range(5)]
    assert (tries, sign_in("127.0.0.3", PASSWORD)) == ([200] * 4 + [429], 302)
    site.house.set_clock("2026-03-06 09:10")
    assert sign_in("127.0.0.2", "wrong") == 429
    site.house.set_clock("2026-03-06 09:20")
    assert sign_in("127.0.0.2", PASSWORD) == 302


@pytest.mark.parametrize("host", ["10.1.2.3:8000", "web:8000"])
def test_probes_may_come_by_any_name_and_pages_may_not(site, host):
    asked = [site.ask("direct", path, Host=host, Authorization="Bearer t")[0] for path in ("/healthz", "/metrics", "/")]
    assert asked == [200, 200, 400]


def test_a_download_that_is_cut_short_does_not_look_whole(site):
    token = {"Authorization": f"Bearer {site.tokens['1']}"}
    with pytest.raises(http.client.IncompleteRead):
        site.ask("nginx", "/api/v1/tables/contracts/?format=csv", **token)
    assert site.ask("nginx as it comes", "/api/v1/tables/contracts/?format=csv", **token)[0] == 500
    status, text, headers = site.ask("nginx as it comes", "/api/v1/tables/members/?format=csv", **token)
    assert (status, int(headers["Content-Length"])) == (200, len(text))


@pytest.mark.parametrize("way", ["direct", "nginx"])
def test_an_upload_may_come_in_chunks(site, way):
    assert site.upload(way, "1", iter(form("1").splitlines(keepends=True)))[0] == 201


def test_a_dry_run_that_is_cut_off_after_its_file_is_not_taken(site):
    whole = form("2", dry_run="true")
    part = whole[: whole.rindex(b"Content-Disposition")]
    in_a_chunk = b"%x\r\n%s\r\n" % (len(part), part)
    for sent, length in ((part, f"Content-Length: {len(whole)}"), (in_a_chunk, "Transfer-Encoding: chunked")):
        with site.begin_upload("2", sent, length) as link:
            link.shutdown(socket.SHUT_WR)
            assert b" 400 " in link.recv(100)
    status, text = site.upload("nginx", "2", part)
    assert status == 400 and "cut off" in text
    assert site.upload("nginx", "2", whole)[0] == 200 and site.receipts("2") == []


def test_stalled_uploads_delay_nobody(site):
    with ExitStack() as stack:
        for _ in range(150):
            stack.enter_context(site.begin_upload("2", b"--B\r\n", "Content-Length: 9999"))
        assert [site.upload(way, "3", form("3"))[0] for way in ("direct", "nginx")] == [201, 201]


def test_the_rate_limit_holds_for_uploads_that_come_together(site):
    with ThreadPoolExecutor(24) as pool:
        statuses = list(pool.map(lambda _: site.upload("nginx", "4", form("4"))[0], range(24)))
    assert sorted(statuses) == [201] * 5 + [429] * 19
