"""pacs.009 at each door."""

import io
import zipfile

import pytest
from django.core.management import CommandError, call_command

from ledger.models import PayOrder
from tests.ledger.scenes import cut_off, move, name_the_bank


@pytest.fixture
def desk(house):
    name_the_bank(house)
    cut_off(house)
    move(house, "202", 1250), move(house, "303", 625)
    return house


@pytest.mark.parametrize("table", ["payouts", "pay-orders"])
def test_without_the_house_s_bic_no_download_begins(desk, table, settings, as_user, token, client, capsys):
    settings.NOVATE_HOUSE_BIC = ""
    page = as_user("operator").get(f"/admin/tables/{table}/?format=pacs.009")
    answer = client.get(f"/api/v1/tables/{table}/?format=pacs.009", headers=token("firm101"))
    for response in (page, answer):
        assert (response.status_code, response.streaming) == (400, False)
        assert "NOVATE_HOUSE_BIC" in response.text
    with pytest.raises(CommandError, match="NOVATE_HOUSE_BIC"):
        call_command("export", table, format="pacs.009")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("status", "count"), [("issued", 1), ("cancelled", 0), ("returned", 0)])
def test_only_an_order_that_stands_is_offered_and_downloaded(desk, as_user, status, count):
    PayOrder.objects.update(status=status)
    staff = as_user("operator")
    assert ("pacs.009" in staff.get("/admin/settlement/").text) == bool(count)
    content = b"".join(staff.get("/admin/tables/pay-orders/?format=pacs.009").streaming_content)
    assert len(zipfile.ZipFile(io.BytesIO(content)).namelist()) == count
    PayOrder.objects.update(status="issued")  # the book has to add up at the end
