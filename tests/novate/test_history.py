"""An upgrade cannot rewrite the past: an archive says what its tables were, and a live book's results travel whole."""

import json

import pytest

from clearing import journal, stoppages
from clearing.journal import Envelope
from clearing.models import Receipt
from novate import archive
from novate.history import manifest
from options.models import Outcome
from tests.commands import environment, novate

CALL = "NYBOT EURJPY 2026-03 C 180"


@pytest.fixture
def expired(desk):
    desk.at("2026-03-06 15:00").price("NYBOT EURJPY 2026-03", "183")
    desk.report(("101", CALL, 5, 0), ("202", CALL, 0, 3), ("303", CALL, 0, 2))
    return desk.with_every_exchange().run("21:00")


def test_the_manifest_names_the_day_on_which_a_table_now_differs_and_ignores_later_columns(expired):
    described = manifest.of_the_book()
    described.tables = {name: described.tables[name] for name in ("assignments", "members")}
    described.tables["members"] = manifest.digest_of(manifest.export.TABLES["members"], ["member", "name"])
    expired.take("members", "101,Demo 101,new@firm101.example", more="email")
    assert list(manifest.differences(described)) == []
    Outcome.objects.filter(member="202").update(assigned=4)
    assert list(manifest.differences(described)) == [
        "The table assignments differs on 2026-03-06: 2 rows then, and 2 now."
    ]


@pytest.mark.slow
def test_an_earlier_release_s_archive_plays_to_its_end_and_lists_what_differs(expired, tmp_path):
    left_out = journal.record(Envelope("members", "more.csv", b"member,name\n404,Demo 404"))
    journal.seal()
    stoppages.give_up(Receipt.objects.get(pk=left_out.pk), stoppages.KEEPS_FAILING)
    # As if that release had refused the price's file, and had assigned otherwise.
    price = Receipt.objects.get(submission__kind="prices")
    Receipt.objects.filter(pk=price.pk).update(status="rejected")
    Outcome.objects.filter(member="202").update(assigned=4)
    list(archive.write(folder := tmp_path / "archive"))
    described = json.loads((folder / "manifest.json").read_text())
    assert described["release"] == manifest.this_release() and described["release"].startswith("0.")
    (folder / "manifest.json").write_text(json.dumps(described | {"release": "0.0.9+earlier"}))

    said = novate(environment(tmp_path / "new"), "replay", folder, "--out", tmp_path / "out").stderr
    listed = said.partition("under release 0.0.9+earlier:")[2]
    assert f"Entry {price.entry_id}, files/{price.entry_id:06}-prices.csv, was rejected, and is accepted now." in listed
    assert "The table assignments differs on 2026-03-06" in listed
    assert "members" not in listed and "404" not in (tmp_path / "out/members.csv").read_text()
