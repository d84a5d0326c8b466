"""Inviting, approving, confirming and signing in, through Chromium."""

import re
from base64 import b32decode

import pytest
from aiosmtpd.controller import Controller
from django_otp.oath import totp
from playwright.sync_api import expect

from tests.access.office import PASSWORD, Postbox
from tests.access.provider import CLIENT, running_provider
from tests.browser.conftest import DESKTOP, PHONE, barriers
from tests.browser.sites import Site, served
from tests.commands import NOVATE, answers, environment, novate, running, spare_port, until

pytestmark = pytest.mark.slow


def look(page):
    """No barriers, and nothing that makes the page itself scroll sideways."""
    for size in (PHONE, DESKTOP):
        page.set_viewport_size(size)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], page.url
        assert barriers(page) == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_load_state()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()
    page.wait_for_load_state()


def invite(page, name, role):
    follow(page, "Invite a user")
    page.get_by_label("Username").fill(name)
    page.get_by_label("E-mail address").fill(f"{name}@house.example")
    page.get_by_label("Role").select_option(label=role)
    look(page)
    press(page, "Invite")


def accept(new_page, site, link, name):
    page = new_page(link)
    look(page)
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("The same again").fill(PASSWORD)
    press(page, "Set the password")
    expect(page.get_by_text(f"Sign in as {name}")).to_be_visible()
    look(page)
    site.passwords[name] = PASSWORD


def test_new_staff_are_invited_approved_and_confirmed(demo, sign_in, new_page):
    demo.add_user("second", "--role", "supervisor")
    first, second, users = sign_in(demo, "supervisor"), sign_in(demo, "second"), f"{demo.address}/admin/novate/user/"
    first.goto(users)
    first.locator(".action-select").first.check()
    expect(first.get_by_text("1 of 5 selected")).to_be_visible()  # the admin's script has its catalogue
    invite(first, "desk3", "Operator")
    expect(first.get_by_text("second can approve it")).to_be_visible()

    second.goto(users)
    follow(second, "Changes of access")
    look(second)
    press(second, "Approve")
    look(second)
    first.goto(users)
    look(first)
    follow(first, "desk3")
    press(first, "Show the link")
    look(first)
    accept(new_page, demo, first.locator("#link").inner_text(), "desk3")
    sign_in(demo, "desk3")

    second.goto(first.url)
    look(second)
    press(second, "Confirm desk3")
    expect(second.get_by_text("desk3 is confirmed.")).to_be_visible()
    follow(second, "History")
    look(second)
    second.goto(f"{users}log/")
    look(second)
    second.get_by_role("main").get_by_label("Search").fill("desk3 confirmed")
    press(second, "Filter")
    expect(second.locator("tbody tr")).to_have_count(1)


def test_a_firm_s_administrator_invites_a_read_only_user(demo, sign_in, new_page):
    page = sign_in(demo, "firm101")
    page.goto(f"{demo.address}/account/")
    follow(page, "Our users")
    invite(page, "audit", "Read-only user")
    accept(new_page, demo, page.locator("#link").inner_text(), "audit@101")
    reader = sign_in(demo, "audit@101")
    reader.goto(f"{demo.address}/account/")
    reader.get_by_label("Label").fill("reports")
    press(reader, "Issue a token")
    expect(reader.get_by_text("(read-only)")).to_be_visible()
    look(reader)

    press(page, "Deactivate")
    look(page)
    reader.goto(demo.address)
    expect(reader.get_by_role("heading", name="Sign in")).to_be_visible()
    follow(reader, "Forgotten it?")
    look(reader)
    follow(page, "Our users")
    look(page)
    follow(page, "Access log")
    expect(page.get_by_text("Active → deactivated.")).to_be_visible()
    look(page)


def test_the_admin_s_other_lists_and_forms_are_sound(demo, sign_in):
    page = sign_in(demo, "supervisor")
    page.goto(f"{demo.address}/admin/novate/token/add/")
    page.get_by_label("Label").fill("feed")
    page.get_by_label("Member's user").select_option(label="firm102")
    press(page, "Issue")
    look(page)
    page.goto(f"{demo.address}/admin/novate/token/")
    page.locator(".action-select").first.check()
    look(page)
    follow(page, "feed")
    look(page)
    for rest in ("", "add/", "101/change/", "101/history/"):
        page.goto(f"{demo.address}/admin/clearing/member/{rest}")
        look(page)


def test_a_forgotten_password_is_replaced_by_e_mail(sign_in, new_page, tmp_path):
    mail = Controller(postbox := Postbox(), hostname="127.0.0.1", port=spare_port(), ready_timeout=30)
    env = environment(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{mail.port}")
    novate(env, "init")
    mail.start()
    try:
        with served(env) as site:
            site.add_user("desk1", "--role", "supervisor", "--email", "desk1@house.example")
            page = new_page(site.address)
            follow(page, "Forgotten it?")
            page.get_by_label("E-mail address").fill("desk1@house.example")
            look(page)
            press(page, "Send the link")
            look(page)
            link = until(lambda: re.search(r"http\S+/password/set/\w+/", str(postbox.letters)), "the e-mail")[0]
            accept(new_page, site, link, "desk1")
            sign_in(site, "desk1")
            page = new_page(site.address)
            page.set_content(page.request.get(link).text())  # going there would put its 404 in the console
            expect(page.get_by_role("heading", name="This link no longer works")).to_be_visible()
            look(page)
    finally:
        mail.stop()


@pytest.mark.filterwarnings("ignore::DeprecationWarning:authlib")
def test_staff_sign_in_at_the_provider(new_page, tmp_path):
    port = spare_port()
    address = f"http://127.0.0.1:{port}"
    with running_provider() as provider:
        provider.knows("id-desk1", "desk1@house.example")
        env = environment(tmp_path, NOVATE_URL=address, NOVATE_OIDC_ISSUER=provider.address, **CLIENT)
        del env["AUTHLIB_INSECURE_TRANSPORT"]  # only the provider needs it
        novate(env, "init")
        Site(env, address).add_user("desk1", "--role", "supervisor", "--email", "desk1@house.example", "--invite")
        with running(env, NOVATE, "serve", "--port", port):
            until(lambda: answers(f"{address}/login/"), "the server")
            page = new_page(f"{address}/admin/novate/user/log/")
            look(page)
            go_by_the_provider(page)
            expect(page.get_by_text("Signed in through OpenID Connect.")).to_be_visible()

            page.goto(f"{address}/account/second-factor/")
            key = b32decode(page.locator("#key").inner_text())
            page.get_by_label("Code", exact=True).fill(f"{totp(key):06}")
            press(page, "Turn it on")
            page = new_page(f"{address}/admin/novate/user/log/")
            go_by_the_provider(page)
            page.get_by_label("Code", exact=True).fill(f"{totp(key, drift=1):06}")  # a code works once
            look(page)
            press(page, "Sign in")
            expect(page.get_by_text("Signed in through OpenID Connect, with a code.")).to_be_visible()


def go_by_the_provider(page):
    follow(page, "use single sign-on")
    page.get_by_label("Subject").fill("id-desk1")
    page.keyboard.press("Enter")
