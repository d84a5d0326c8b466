import re
from datetime import timedelta

import time_machine
from django.test import Client, RequestFactory
from django.utils import timezone
from django_otp.oath import totp

from clearing.models import Notice
from novate.accounts import password_pages
from tests.access.office import NEW_PASSWORD, choose, give_second_factor, link_in, logged, signs_in

PAGE = "/password/forgotten/"


def ask(email="chief@house.example", **headers):
    return Client().post(PAGE, {"email": email}, **headers)


def test_a_link_by_e_mail_sets_a_new_password_and_leaves_the_second_factor(office, postbox):
    key = give_second_factor("chief").bin_key
    ask("CHIEF@house.example")
    assert choose(postbox.last_link(), NEW_PASSWORD)
    assert not signs_in("chief", code=f"{totp(key):06}")
    assert not signs_in("chief", NEW_PASSWORD)
    with time_machine.travel(timezone.now() + timedelta(minutes=1), tick=False):
        assert signs_in("chief", NEW_PASSWORD, code=f"{totp(key):06}")


def test_asking_changes_nothing_and_only_the_latest_link_works_for_an_hour(office, postbox):
    ask(), ask()
    first, second = (link_in(letter) for _, letter in postbox.letters)
    assert signs_in("chief")
    assert not choose(first)
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert not choose(second)
    assert choose(second)


def test_the_answer_is_the_same_whatever_the_address_and_whatever_the_mail_server_says(office, postbox):
    answers = [ask(), ask("nobody@house.example")]
    postbox.answer = "550 no"
    answers.append(ask())
    assert len({(each.status_code, each.content) for each in answers}) == 1
    assert len(postbox.letters) == len(logged(kind="mail-failure")) == 1
    assert Notice.objects.filter(kind="mail-failed").exists()
    assert "nobody" not in str(logged())


def test_the_answer_does_not_wait_for_the_mail(office, postbox):
    request = RequestFactory().post(PAGE, {"email": "chief@house.example"})
    request.user = None
    response = password_pages.forgotten(request)
    assert ("on its way" in response.text, postbox.letters) == (True, [])
    response.work()
    assert len(postbox.letters) == 1


def test_a_forged_host_does_not_reach_the_link(office, postbox, settings):
    ask(HTTP_HOST="localhost:6666", HTTP_X_FORWARDED_HOST="forged.example")
    settings.NOVATE_URL = ""
    ask(HTTP_HOST="localhost:6666", SERVER_PORT="8123")
    sites = [re.search(r"(http\S+)/password", letter)[1] for _, letter in postbox.letters]
    assert sites == ["http://clearing.example", "http://127.0.0.1:8123"]


def test_asking_is_limited_for_each_sender_and_each_mailbox(office, postbox):
    assert [ask().status_code for _ in range(11)] == [200] * 10 + [429]
    assert ask(REMOTE_ADDR="192.0.2.7").status_code == 200
    assert len(postbox.letters) == 3


def test_it_renews_no_invitation_and_lets_no_deactivated_user_back(office, postbox):
    office.invite("chief", "recruit")
    office.add("desk1", "operator"), office.do("chief", "deactivate", "desk1")
    ask("recruit@house.example"), ask("desk1@house.example")
    assert len(postbox.letters) == 1
    assert choose(postbox.last_link())


def test_with_no_mail_server_the_page_says_whom_to_ask(office):
    page = ask().text
    assert ("sends no e-mail" in page, link_in(page)) == (True, None)
