"""Signing in through the provider. It stands in for the password, not for the second factor or the lock-out."""

import logging
import time
from collections.abc import Callable
from functools import wraps

import django_otp
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import access_log, oidc, sign_ins
from novate.accounts.access_log import Event, actor_of
from novate.accounts.views import CodeForm
from novate.models import User
from novate.web.errors import locked_out
from novate.web.limits import HourlyLimit
from novate.web.requests import is_own_path

log = logging.getLogger(__name__)
View = Callable[[HttpRequest], HttpResponse]
NEXT, VOUCHED = "oidc-next", "oidc-vouched"
SECONDS_FOR_THE_CODE = 300
REQUESTS_FROM_AN_ADDRESS = 600  # in an hour; each one makes Novate call the provider


def step(view: View) -> View:
    """A failure goes back to the sign-in page. Only the logs say why."""

    @login_not_required
    @wraps(view)
    def guarded(request: HttpRequest) -> HttpResponse:
        if not settings.NOVATE_OIDC_ISSUER:
            raise Http404
        HourlyLimit(REQUESTS_FROM_AN_ADDRESS, "sign-in steps", access_log.address_of(request)).require()
        name = settings.NOVATE_OIDC_NAME
        try:
            return view(request)
        except oidc.ProviderError as error:
            log.warning("OpenID Connect failed: %s", error)
            sign_ins.record_failure(request, None, "The provider could not be reached, refused, or answered wrongly.")
            messages.error(request, f"Signing in with {name} did not work. Try again, or use your password.")
        except oidc.NotLetIn as refusal:
            sign_ins.record_failure(request, refusal.user, str(refusal))
            messages.error(request, f"That account with {name} is not one of the clearing staff's. Ask a supervisor.")
        return redirect("login")

    return guarded


@step
def start(request: HttpRequest) -> HttpResponse:
    """Reached by a link. The content security policy would stop a form that ended at the provider."""
    request.session[NEXT] = request.GET.get("next", "")
    return oidc.send_to_provider(request)


@step
def callback(request: HttpRequest) -> HttpResponse:
    identity = oidc.identify(request)
    user = oidc.staff_for(identity)
    if sign_ins.is_turned_away(request, user):
        return locked_out(request)
    if not django_otp.user_has_device(user):
        return _sign_in(request, identity, user, None)
    request.session.cycle_key()
    request.session[VOUCHED] = {"identity": identity, "until": time.time() + SECONDS_FOR_THE_CODE}
    return redirect("oidc-code")


@step
def code(request: HttpRequest) -> HttpResponse:
    vouched = request.session.get(VOUCHED)
    if not vouched or vouched["until"] < time.time():
        return redirect("login")
    identity = oidc.Identity(*vouched["identity"])
    user = oidc.staff_for(identity)
    form = CodeForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        if sign_ins.is_turned_away(request, user):
            return locked_out(request)
        if device := sign_ins.accepts(user, form.cleaned_data["code"]):
            return _sign_in(request, identity, user, device)
        sign_ins.count_failure(request, user, "The provider vouched for them, but the code was wrong.")
        form.add_error("code", "That is not the code.")
    return render(request, "accounts/code.html", {"title": "Your second factor", "form": form})


def _sign_in(request: HttpRequest, identity: oidc.Identity, user: User, device: TOTPDevice | None) -> HttpResponse:
    user = oidc.admit(identity, user, actor_of(request, user))
    request.session.pop(VOUCHED, None)
    wanted = request.session.pop(NEXT, "")
    login(request, user, "django.contrib.auth.backends.ModelBackend")
    if device:
        django_otp.login(request, device)
    what = f"Signed in through OpenID Connect{', with a code' if device else ''}."
    access_log.record(Event.SIGN_IN, actor_of(request), user, what)
    return redirect(wanted if is_own_path(wanted) else "admin:index")
