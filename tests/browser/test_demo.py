"""The demo, served by the real command and used through Chromium and curl."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.sites import logins_in
from tests.commands import NOVATE, answers, environment, novate, running, spare_port, until

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[2] / "docs"
HEADER = "business_date,member,account,account_type,exchange,product,expiry,put_call,strike,long,short\n"


def test_the_demo_tells_its_story_and_gives_four_logins(demo_book):
    _, told = demo_book
    for words in (
        "12 made-up firms",
        "1 rejected",
        "options-report",
        "booked twice",
        "Still held",
        "pairings",
        "Give-up",
        "Transfer",
        "member 103 to 101, USD 1,250.00: Agreed price difference",
        "member 111 missed a payment of USD",
        "member 102, NYBOT futures-report",
    ):
        assert words in told
    assert set(logins_in(told)) == {"operator", "supervisor", "firm101", "firm102"}


def test_the_demo_serves_its_book_and_says_where(demo_book, tmp_path):
    env, port = environment(shutil.copytree(demo_book[0], tmp_path / "book")), spare_port()
    with (tmp_path / "said").open("w") as said, running(env, NOVATE, "demo", "--port", port, output=said):
        until(lambda: answers(f"http://127.0.0.1:{port}/login/"), "the demo")
    assert f"http://127.0.0.1:{port}" in (tmp_path / "said").read_text()


def test_a_member_fixes_a_fault_sends_exercises_and_checks_a_draw(demo, sign_in):
    page = sign_in(demo, "firm101")
    page.get_by_role("row", name="NYBOT options report").get_by_role("link", name="Upload").click()

    def choose(strike):
        report = f"{HEADER}2026-04-02,101,H1,house,NYBOT,GBPUSD,2026-06,C,{strike},1500,0\n"
        page.get_by_label("File", exact=True).set_input_files(
            {"name": "report.csv", "mimeType": "text/csv", "buffer": report.encode()}
        )

    choose("1.336")
    page.get_by_role("button", name="Check first").click()
    expect(page.get_by_role("row", name="Line 2")).to_contain_text("The nearest are 1.335 and 1.34")
    expect(page.locator(".wrong")).to_have_text("1.336")
    choose("1.335")
    page.get_by_role("button", name="Check first").click()
    expect(page.locator("#result")).to_contain_text("would be accepted")
    page.get_by_role("button", name="Send").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Receipt")

    page.get_by_role("link", name="Exercise", exact=True).click()
    held = page.get_by_role("row").filter(has=page.get_by_role("button", name="Exercise")).first
    row = page.get_by_role("row", name=held.get_by_role("rowheader").inner_text().splitlines()[0]).first
    row.get_by_role("textbox").fill("1200")
    row.get_by_role("button", name="Exercise").click()
    page.get_by_role("button", name="Send it").click()
    expect(row).to_contain_text("1,200")

    page.get_by_role("link", name="Assignments").click()
    page.get_by_role("link", name="Check this draw").first.click()
    expect(page.get_by_text("the draw checks out")).to_be_visible()
    snippet = page.locator("#snippet").inner_text().split('"')[1]
    counted = subprocess.run([sys.executable, "-c", snippet], capture_output=True, text=True, check=True).stdout.strip()
    expect(page.locator(".tile", has_text="assigned to us").locator("strong")).to_have_text(counted)


def test_a_member_goes_from_what_it_pays_to_the_figures_and_their_pdf(demo, sign_in):
    page = sign_in(demo, "firm101")
    page.get_by_role("row", name="IFUS, 1 Apr").filter(has_text="house").filter(has_text="USD").get_by_role(
        "link", name="Figures"
    ).first.click()
    expect(page.get_by_role("row", name="Agreed price difference")).to_contain_text("2026-03-31")
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").click()
    assert download.value.suggested_filename == "statement-101-2026-04-01.pdf"


def test_staff_release_a_hold_with_approval_and_move_the_clock(demo, sign_in):
    operator, supervisor = sign_in(demo, "operator"), sign_in(demo, "supervisor")
    operator.get_by_role("link", name="Release").click()
    operator.get_by_label("Reason").fill("The long side is confirmed")
    operator.get_by_role("button", name="Propose").click()
    expect(operator.get_by_text("someone else has to approve")).to_be_visible()

    supervisor.reload()
    supervisor.get_by_role("link", name="Review").last.click()
    supervisor.get_by_role("button", name="Approve").click()
    expect(supervisor.get_by_text("is released, and runs")).to_be_visible()
    supervisor.get_by_role("link", name="Today").click()
    expect(supervisor.get_by_role("link", name="Release")).to_have_count(0)
    supervisor.get_by_role("button", name="+1 hour").click()
    expect(supervisor.get_by_role("status")).to_contain_text("The clock is now")


def test_the_api_s_page_loads_from_our_own_assets(demo, sign_in):
    page = sign_in(demo, "firm102")
    page.get_by_role("link", name="API").click()
    expect(page.get_by_text("/api/v1/tables/{name}/").first).to_be_visible()


def test_the_manual_s_curl_walk_through_and_draw_check(demo, sign_in, tmp_path):
    if not shutil.which("curl"):
        pytest.skip("curl is not on PATH")
    page = sign_in(demo, "firm102")
    page.get_by_role("link", name="Your account").click()
    page.get_by_label("Label").fill("walk-through")
    page.get_by_role("button", name="Issue a token").click()
    env = demo.env | {"NOVATE": demo.address, "TOKEN": page.locator("#token").inner_text()}
    script = "\n".join(re.findall(r"```sh\n(.*?)```", (DOCS / "api.md").read_text(), re.DOTALL))
    said = subprocess.run(["bash", "-euc", script], env=env, cwd=tmp_path, stdout=subprocess.PIPE, text=True).stdout
    assert '"error"' not in said
    assert said.count('"status":"accepted"') >= 4
    assert "now stands at 5" in said
    assert (
        novate(demo.env, "export", "instructions", "--member", "102", "--date", "2026-04-02").stdout.count("desk-7")
        == 1
    )

    (check,) = re.findall(r"```python\n(.*?)```", (DOCS / "members.md").read_text(), re.DOTALL)
    lines = subprocess.run(
        [sys.executable, "-c", check], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    assert "checks out" in lines
    assert "WRONG" not in lines
