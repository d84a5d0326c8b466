"""Choosing a password from a link, and asking for a link."""

from collections.abc import Callable
from functools import partial

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.views.decorators.debug import sensitive_post_parameters

from novate.accounts import access_log, links, mail, turns
from novate.accounts.access_log import Actor, Event, actor_of
from novate.models import Link, User
from novate.web.limits import HourlyLimit

ASKS_FROM_AN_ADDRESS = 10  # in an hour
MAILS_TO_AN_ADDRESS = 3


@login_not_required
@sensitive_post_parameters()
def set_password(request: HttpRequest, secret: str) -> HttpResponse:
    """Opening the link does not use it up, since mail filters open links too."""
    link = links.find(secret)
    if link is None:
        return _dead_link(request)
    user = link.user
    form = SetPasswordForm(user, request.POST if request.method == "POST" else None)
    form.fields["new_password1"].help_text = "At least 12 characters."
    form.fields["new_password2"].label, form.fields["new_password2"].help_text = "The same again", ""
    if form.is_valid():
        # If staff use someone else's link while they are signed in, the log shows it.
        by = actor_of(request, None if getattr(request.user, "is_staff", False) else user)
        if not links.use(secret, form.save(commit=False).password, by):
            return _dead_link(request)
        messages.success(request, f"Your password is set. Sign in as {user}.")
        return redirect("login")
    context = {"title": "Choose your password", "form": form, "subject": user}
    context["provider"] = settings.NOVATE_OIDC_NAME if settings.NOVATE_OIDC_ISSUER and user.is_staff else ""
    return render(request, "accounts/set_password.html", context)


def _dead_link(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/dead_link.html", {"title": "This link no longer works"}, status=404)


class ForgottenForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254, widget=forms.EmailInput({"autofocus": True}))


class AnswerFirst(HttpResponse):
    """Does its work once the answer has gone, so that the time taken does not tell whether an address is known."""

    def __init__(self, content: str, work: Callable[[], None]) -> None:
        super().__init__(content)
        self.work = work

    def close(self) -> None:
        try:
            if not self.closed:
                self.work()
        finally:
            super().close()


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    form = ForgottenForm(request.POST if request.method == "POST" else None)
    context = {"title": "Forgotten password", "form": form, "sends_email": settings.NOVATE_SENDS_EMAIL}
    if not (settings.NOVATE_SENDS_EMAIL and form.is_valid()):
        return render(request, "accounts/forgotten.html", context)
    by = Actor(address=access_log.address_of(request))
    HourlyLimit(ASKS_FROM_AN_ADDRESS, "requests for a password", by.address).require()
    page = render_to_string("accounts/forgotten.html", context | {"asked": True}, request)
    return AnswerFirst(page, partial(_send_links, form.cleaned_data["email"], links.site_address(request), by))


def _send_links(email: str, site: str, by: Actor) -> None:
    if not HourlyLimit(MAILS_TO_AN_ADDRESS, "links", email.lower()).allows():
        return
    with turns.one_at_a_time():
        # Without a password there is none to forget. Otherwise this would renew an expired invitation, or get
        # round the provider for someone who signs in only there.
        users = [
            each for each in User.objects.filter(email__iexact=email, is_active=True) if each.has_usable_password()
        ]
        issued = [links.issue(user, Link.Purpose.FORGOTTEN, "") for user in users]
    if not issued:
        access_log.record(Event.PASSWORD, by, None, "Asked for a new password for an address that has none.")
    for link in issued:
        if not mail.send_link(link, site, by):
            Link.objects.filter(pk=link.pk).delete()
