import subprocess
from datetime import timedelta

import time_machine
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.models import Token, User
from tests.commands import NOVATE, environment
from tests.web.conftest import PASSWORD


def sign_in(client, name="firm101", password=PASSWORD, **more):
    return client.post("/login/", {"username": name, "password": password, **more})


def test_five_wrong_passwords_lock_out_that_name_but_not_its_colleagues(desk, users):
    assert [sign_in(Client(), password="wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    assert sign_in(Client()).status_code == 429
    assert sign_in(Client(), "firm202").status_code == 302
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        assert sign_in(Client()).status_code == 302


def test_a_compulsory_second_factor_is_set_up_and_then_always_asked_for(desk, users, settings):
    settings.NOVATE_REQUIRE_TOTP = True
    client, older = Client(), Client()
    sign_in(client, "operator")
    sign_in(older, "operator")
    assert client.get("/admin/", follow=True).request["PATH_INFO"] == "/account/second-factor/"
    assert client.get("/api/v1/tables/").status_code == 403
    key = TOTPDevice.objects.get().bin_key
    client.post("/account/second-factor/", {"code": f"{totp(key):06}"})
    assert client.get("/admin/").status_code == 200
    assert older.get("/admin/").status_code == 302
    assert sign_in(Client(), "operator").status_code == 200
    with time_machine.travel(timezone.now() + timedelta(minutes=2), tick=False):
        assert sign_in(Client(), "operator", code=f"{totp(key):06}").status_code == 302
        assert sign_in(Client(), "operator", code=f"{totp(key):06}").status_code == 200  # a code works once


def test_tokens_are_hashed_scoped_revocable_and_expiring(desk, users, token, client):
    def status(headers):
        return client.get("/api/v1/tables/", headers=headers).status_code

    revoked, moved, old = token("firm101"), token("firm202"), token("firm303")
    assert [status(each) for each in (revoked, moved, old)] == [200] * 3
    assert revoked["Authorization"].split()[1] not in str(list(Token.objects.values()))
    Token.objects.filter(member="101").update(revoked=True)
    User.objects.filter(username="firm202").update(member="101")
    assert [status(revoked), status(moved)] == [401, 401]
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        assert status(old) == 401


def test_a_member_cannot_revoke_another_s_token(desk, token, as_user):
    token("firm101")
    request = {"do": "revoke", "token": Token.objects.get().token_key}
    assert as_user("firm202").post("/account/", request).status_code == 404
    as_user("firm101").post("/account/", request)
    assert Token.objects.get().revoked


def test_production_settings_pass_the_deployment_checks(tmp_path):
    env = environment(tmp_path, NOVATE_URL="https://clearing.example")
    done = subprocess.run(
        [NOVATE, "check", "--deploy", "--fail-level", "WARNING"], env=env, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
