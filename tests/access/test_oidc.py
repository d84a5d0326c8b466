"""Staff sign in through a real provider."""

from datetime import timedelta

import pytest
import requests
import time_machine
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from novate.accounts.four_eyes import second_person
from novate.models import User
from tests.access.office import NEW_PASSWORD, choose, command, give_second_factor, link_in, logged, signs_in, user
from tests.access.provider import CLIENT, running_provider
from tests.commands import environment, novate, spare_port

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:authlib", "ignore:::oidc_provider_mock")


@pytest.fixture(scope="module")
def started():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def provider(started, office, settings):
    started.behave()
    started.knows("id-chief", "Chief@house.example")
    settings.NOVATE_URL, settings.NOVATE_OIDC_ISSUER = "http://testserver", started.address
    for name, value in CLIENT.items():
        setattr(settings, name, value)
    return started


def way_back(client, subject="id-chief", start="/login/oidc/"):
    """Where the provider sends the browser once someone has signed in there."""
    there = client.get(start)["Location"]
    return requests.post(there, {"sub": subject}, allow_redirects=False, timeout=30).headers["Location"]


def arrive(subject="id-chief"):
    client = Client()
    client.get(way_back(client, subject))
    return client


def who(client):
    page = client.get("/account/")
    return page.context["user"].username if page.status_code == 200 else None


def test_it_is_off_unless_configured(office, client):
    assert "/login/oidc/" not in client.get("/login/").text
    assert [client.get(f"/login/oidc/{rest}").status_code for rest in ("", "callback/", "code/")] == [404] * 3


def test_staff_are_bound_by_address_and_then_known_by_subject_alone(provider, client):
    assert 'href="/login/oidc/?next=/admin/approvals/"' in client.get("/login/?next=/admin/approvals/").text
    assert client.get(way_back(client, start="/login/oidc/?next=/admin/approvals/"))["Location"] == "/admin/approvals/"
    assert who(client) == "chief"
    assert logged() == [
        f"chief: Bound to the account id-chief at {provider.address}, by the address chief@house.example.",
        "chief: Signed in through OpenID Connect.",
    ]
    (
        provider.knows("id-chief", "married@house.example", verified=False),
        provider.knows("id-heir", "chief@house.example"),
    )
    assert [who(arrive("id-chief")), who(arrive("id-heir"))] == ["chief", None]


def test_the_same_subject_at_another_issuer_is_someone_else(provider):
    arrive()
    User.objects.update(oidc_issuer="https://former.example")
    assert who(arrive()) is None
    command("chief")
    assert who(arrive()) == "chief"


def test_it_accepts_an_invitation_but_confirms_nobody(provider, office, postbox, settings):
    settings.NOVATE_URL = "http://testserver"
    office.invite("chief", "desk1"), provider.knows("id-desk1", "desk1@house.example")
    desk1 = arrive("id-desk1")
    assert (who(desk1), choose(postbox.last_link())) == ("desk1", False)
    assert "have no password here" in desk1.get("/account/").text
    assert "desk1 has to be confirmed" in second_person(user("chief"))
    command("desk1", "--confirm")
    assert second_person(user("chief")) == ""
    Client().post("/password/forgotten/", {"email": "desk1@house.example"})
    assert len(postbox.letters) == 1


@pytest.mark.parametrize(
    ("case", "why"),
    [
        ("stranger", "no active member of staff"),
        ("member", "no active member of staff"),
        ("unverified", "not for their e-mail address"),
        ("shared address", "more than one"),
        ("deactivated", "not an active member of staff"),
        ("moved to a firm", "not an active member of staff"),
        ("expired invitation", "has expired"),
    ],
)
def test_it_lets_in_only_active_staff_who_were_invited(provider, office, case, why):
    provider.knows("id-desk1", "desk1@house.example", verified="false" if case == "unverified" else True)
    if case == "member":
        office.add("desk1", "member", "101")
    elif case == "expired invitation":
        with time_machine.travel(timezone.now() - timedelta(days=4)):
            assert link_in(office.invite("chief", "desk1"))
    elif case != "stranger":
        office.add("desk1", "operator")
    if case == "shared address":
        User.objects.update(email="desk1@house.example")
    if case in ("deactivated", "moved to a firm"):
        assert who(arrive("id-desk1")) == "desk1"
        change = (
            {"is_active": False} if case == "deactivated" else {"role": "member", "member": "101", "is_staff": False}
        )
        User.objects.filter(username="desk1").update(**change)
    before, client = User.objects.count(), Client()
    assert "not one of the clearing staff" in client.get(way_back(client, "id-desk1"), follow=True).text
    assert (who(client), User.objects.count()) == (None, before)
    assert why in logged(kind="failure")[0]


@pytest.mark.parametrize(
    ("claims", "signing", "is_let_in"),
    [
        ({"name": "signed again, and sound"}, "", True),
        ({"email": None, "email_verified": None}, "", True),  # then the address comes from the provider's user info
        ({"email": None, "sub": "id-other"}, "", False),
        ({"iss": "https://other.example"}, "", False),
        ({"aud": "another-client"}, "", False),
        ({"aud": "another-client", "azp": "novate"}, "", False),
        ({"nonce": "from-another-sign-in"}, "", False),
        ({"nonce": None}, "", False),
        ({"exp": 1_000_000_000}, "", False),
        ({}, "another key", False),
        ({}, "unsigned", False),
        ({}, "no token", False),
    ],
)
def test_the_id_token_is_checked(provider, claims, signing, is_let_in):
    provider.claims, provider.signing = claims, signing
    provider.described = {"id_token_signing_alg_values_supported": ["RS256", "none"]}
    assert (who(arrive()), len(logged(kind="failure"))) == (("chief", 0) if is_let_in else (None, 1))


def test_an_answer_works_once_and_only_in_the_browser_that_asked(provider):
    asker, other = Client(), Client()
    back = way_back(asker)
    other.get(back)
    asker.get(back.replace("state=", "state=x"))
    assert [who(other), who(asker)] == [None, None]
    asker.get(back)
    assert who(asker) == "chief"
    asker.post("/logout/"), asker.get(back)
    assert who(asker) is None


def test_a_provider_that_is_down_or_is_not_the_one_named_leaves_the_password(provider, settings, client):
    provider.described = {"issuer": "https://other.example"}
    assert "did not work" in client.get("/login/oidc/", follow=True).text
    settings.NOVATE_OIDC_ISSUER = f"http://127.0.0.1:{spare_port()}"
    assert "did not work" in client.get("/login/oidc/", follow=True).text
    assert signs_in("chief")


def test_it_leads_to_no_other_site(provider, client):
    assert client.get(way_back(client, start="/login/oidc/?next=//other.example/"))["Location"] == "/admin/"


def test_a_second_factor_is_still_asked_for(provider):
    key = give_second_factor("chief").bin_key
    late, client = arrive(), arrive()
    assert (who(client), user("chief").oidc_subject) == (None, "")
    with time_machine.travel(timezone.now() + timedelta(minutes=6), tick=False):
        late.post("/login/oidc/code/", {"code": f"{totp(key):06}"})
    client.post("/login/oidc/code/", {"code": f"{totp(key):06}"})
    assert [who(late), who(client)] == [None, "chief"]


def test_a_compulsory_second_factor_is_still_compulsory(provider, settings):
    settings.NOVATE_REQUIRE_TOTP = True
    assert arrive().get("/admin/")["Location"] == "/account/second-factor/"


def test_wrong_codes_lock_out_and_the_provider_does_not_lift_that(provider):
    device, client = give_second_factor("chief"), arrive()
    assert [client.post("/login/oidc/code/", {"code": "1"}).status_code for _ in range(5)] == [200] * 4 + [429]
    device.refresh_from_db(), device.throttle_reset()
    assert client.post("/login/oidc/code/", {"code": f"{totp(device.bin_key):06}"}).status_code == 429
    device.delete()
    assert [who(client), who(arrive())] == [None, None]
    assert len(logged(kind="lock-out")) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("issuer", "problem"), [("http://id.example", "must start with https"), ("https://id.example", "needs NOVATE_")]
)
def test_unsafe_or_partial_settings_stop_novate_from_starting(tmp_path, issuer, problem):
    assert problem in novate(environment(tmp_path, NOVATE_OIDC_ISSUER=issuer), "check", expect=1).stderr


def test_a_new_address_ends_the_binding_and_its_sessions(provider, office):
    office.add("desk1", "operator"), provider.knows("id-other", "other@house.example")
    office.do("chief", "edit", "desk1", email="other@house.example")
    session = arrive("id-other")
    office.do("chief", "edit", "desk1", role="supervisor")
    assert who(session) == "desk1"
    command("desk1", "--confirm")
    office.do("chief", "edit", "desk1", email="desk1@house.example"), office.add("deputy", "supervisor")
    office.decide("deputy")
    assert [who(session), who(arrive("id-other"))] == [None, None]
    provider.knows("id-desk1", "desk1@house.example")
    assert who(arrive("id-desk1")) == "desk1" and signs_in("desk1")


def test_your_own_new_address_ends_only_your_other_sessions(provider, office):
    here, elsewhere = arrive(), arrive()
    here.post(office.page_of("chief", "chief"), {"do": "edit", "role": "supervisor", "email": "new@house.example"})
    assert [who(here), who(elsewhere)] == ["chief", None]


def test_someone_with_no_password_can_bind_again_by_a_new_address(provider, office):
    office.invite("chief", "desk1"), provider.knows("id-desk1", "desk1@house.example")
    arrive("id-desk1")
    assert "needs an address" in office.do("chief", "edit", "desk1", email="")
    assert link_in(office.do("chief", "edit", "desk1", email="married@house.example"))
    assert who(arrive("id-desk1")) is None
    provider.knows("id-desk1", "married@house.example")
    assert who(arrive("id-desk1")) == "desk1"


def test_a_password_from_a_link_ends_the_binding(provider, postbox, settings):
    settings.NOVATE_URL = "http://testserver"
    session = arrive()
    provider.knows("id-chief", "moved@house.example")
    Client().post("/password/forgotten/", {"email": "chief@house.example"})
    assert choose(postbox.last_link(), NEW_PASSWORD)
    assert [who(session), who(arrive())] == [None, None]


def test_a_confirmation_names_the_address_that_made_the_binding(provider, two):
    two.let_in("chief", "recruit", approver="deputy"), provider.knows("id-recruit", "recruit@house.example")
    arrive("id-recruit")
    binding = "the account that had the address recruit@house.example."
    assert binding in two.client("deputy").get(two.page_of("deputy", "recruit")).text
    assert binding in command("recruit", "--confirm")[1]
    assert binding in logged(kind="confirmation")[0]


@pytest.mark.parametrize("is_bound", [True, False])
def test_a_refusal_is_logged_against_its_user_and_a_stranger_s_address_is_not(provider, office, is_bound):
    office.add("desk1", "operator")
    provider.knows("id-desk1", "desk1@house.example"), provider.knows("id-stranger", "stranger@else.example")
    if is_bound:
        arrive("id-desk1")
    office.do("chief", "deactivate", "desk1")
    assert [who(arrive("id-desk1")), who(arrive("id-stranger"))] == [None, None]
    assert [len(logged(kind="failure", username=name)) for name in ("desk1", "")] == [1, 1]
    assert "stranger" not in str(logged())
