"""Walks the URL configuration itself, so that a new route is covered, or fails for want of an example."""

import io
import re
import zipfile
from itertools import product

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from clearing import export
from clearing.intake import KINDS
from clearing.models import Submission
from clearing.rules.series import series_of
from novate import formats
from novate.web.converters import SeriesConverter
from tests.web.conftest import CALL

PUBLIC = {"login", "api-schema", "api-docs", "healthz"}
PRIVATE = re.compile(rb"PRIVATE|\b7,?654\b|3,?827,?000,?000|firm101")


def routes(patterns=None, namespace=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, f"{each.namespace}:" if each.namespace else namespace)
        elif each.name:
            yield namespace + each.name, list(each.pattern.regex.groupindex)
        else:
            assert namespace == "admin:", f"{each} needs a name"


def addresses(market, users):
    """Every route, with arguments that point at member 101's business."""
    option = SeriesConverter().to_python(CALL.replace(" ", "_"))
    examples = {
        "number": [market.receipt.entry_id],
        "entry": [market.receipt.entry_id],
        "name": [*export.TABLES, *KINDS],
        "kind": ["positions"],
        "day": ["2026-03-13"],
        "series": [option],
        "month": [series_of("CME", "PLNUSD", "2026-06")],
        "future": [series_of("CME", "PLNUSD", "2026-03")],
        "origin": ["house"],
        "reference": market.table("deliveries", "reference", viewer="101"),
        "object_id": ["101", users["firm101"].pk],
        "id": [users["firm101"].pk],
        "app_label": ["novate"],
        "content_type_id": [1],
    }
    for name, arguments in routes():
        for values in product(*(examples[argument] for argument in arguments)):
            yield name, reverse(name, kwargs=dict(zip(arguments, values, strict=True)))


def body(response):
    content = b"".join(response.streaming_content) if response.streaming else response.content
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as workbook:
            return b"".join(map(workbook.read, workbook.namelist()))
    return content


def test_anonymous_gets_nothing(market, users):
    client, before = Client(), Submission.objects.count()
    for name, address in addresses(market, users):
        for response in (client.get(address), client.post(address)) if name not in PUBLIC else ():
            sent_to_sign_in = response.status_code == 302 and "login" in response["Location"]
            assert response.status_code in (401, 405) or sent_to_sign_in, address
    assert Submission.objects.count() == before


def test_a_member_sees_its_own_business_and_another_member_sees_none_of_it(market, users, as_user, settings):
    owner, other, seen = as_user("firm101"), as_user("firm303"), set()
    for name, address in addresses(market, users):
        queries = ["", "?date=2026-03-13"]
        if name in ("table", "api-table"):
            queries = ["", "?member=101", *(f"?format={form}" for form in formats.FORMATS)]
        for query in queries:
            mine, theirs = owner.get(address + query), other.get(address + query)
            assert max(mine.status_code, theirs.status_code) < 500, address
            assert not PRIVATE.search(body(theirs)), address + query
            assert "default-src 'self'" in theirs["Content-Security-Policy"]
            seen |= {name} if re.search(rb"PRIVATE|\b7,?654\b", body(mine)) else set()
        if name.startswith("admin:") and "logout" not in name:
            assert {other.get(address).status_code, other.post(address).status_code} <= {302, 403}, address
            assert other.get(address, follow=True).status_code == 403, address
    assert {"receipt", "original", "table", "positions", "statement", "assignment", "api-table", "api-original"} <= seen


def test_a_guessed_receipt_looks_like_one_that_does_not_exist(market, as_user):
    other = as_user("firm303")
    for route in ("/receipts/{}/", "/api/v1/submissions/{}/"):
        real, unreal = (other.get(route.format(number)) for number in (market.receipt.entry_id, 9999))
        assert (real.status_code, real.content) == (404, unreal.content)


def test_a_viewer_can_read_every_page_and_change_nothing(market, users, as_user):
    viewer, before = as_user("viewer"), Submission.objects.count()
    for name, address in addresses(market, users):
        assert viewer.get(address).status_code < 500, address
        if "logout" not in name:
            assert (
                viewer.post(address, {"approve": "", "by": "day", "kind": "members", "rows": []}).status_code < 500
            ), address
    assert Submission.objects.count() == before
    assert market.table("jobs", business_date="2026-03-17") == []


def test_list_pages_make_the_same_number_of_queries_however_many_rows_there_are(market, as_user):
    clients = {"/admin/": as_user("operator"), "/": as_user("firm202")}
    pages = [
        (root, f"{root}tables/{name}/")
        for root in clients
        for name in export.tables_for(None if root != "/" else "202")
    ]
    pages += [
        ("/admin/", f"/admin/{rest}")
        for rest in ("", "approvals/", "novate/user/", "clearing/member/", "novate/token/", "deliveries/")
    ]
    pages += [("/", address) for address in ("/", "/exercise/", "/notices/", "/statement/")]

    def count():
        counts = {}
        for root, address in pages:
            clients[root].get(address)
            with CaptureQueriesContext(connection) as queries:
                assert clients[root].get(address).status_code == 200
            counts[address] = len(queries)
        return counts

    def grow(codes):
        market.take("members", *(f"{code},Demo {code}" for code in codes))
        calls = [f"CME PLNUSD 2026-06 C 0.2{code[1:]}" for code in codes]
        for code, call in zip(codes, calls, strict=True):
            market.report(("202", call, 2, 0), (code, call, 0, 3))
            market.instruct("202", call, 1)

    grow(["410", "411"])
    few = count()
    grow([str(code) for code in range(412, 424)])
    assert count() == few
