from base64 import b32encode
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash, views
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.contrib.auth.signals import user_login_failed
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import tokens
from novate.models import Token, User
from novate.web.requests import Request

CODE = forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"})


def _accepts(user: User, code: str, *, confirmed: bool = True) -> TOTPDevice | None:
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=confirmed).first()
        return device if device and device.verify_token(code.replace(" ", "")) else None


class SignInForm(AuthenticationForm):
    code = forms.CharField(required=False, max_length=12, widget=CODE, help_text="If you have set up a second factor.")
    error_messages = {"invalid_login": "The name, password or code is wrong.", "inactive": "This user is inactive."}
    device: TOTPDevice | None = None

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if django_otp.user_has_device(user):
            self.device = _accepts(user, self.cleaned_data.get("code", ""))
            if self.device is None:
                user_login_failed.send(__name__, credentials={"username": user.username}, request=self.request)
                raise self.get_invalid_login_error()


class SignIn(views.LoginView):
    form_class = SignInForm
    template_name = "accounts/sign_in.html"
    extra_context = {"title": "Sign in"}

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        if form.device:
            django_otp.login(self.request, form.device)
        return response


def account(request: Request) -> HttpResponse:
    user, doing = request.user, request.POST.get("do")
    password = PasswordChangeForm(user, request.POST if doing == "password" else None)
    password.fields["old_password"].widget.attrs.pop("autofocus")
    password.fields["new_password1"].help_text = "At least 12 characters."
    token_form, new_token = tokens.TokenForm(request.POST if doing == "token" else None), ""
    own = Token.objects.filter(member=user.member).select_related("user").order_by("-created")
    if password.is_valid():
        update_session_auth_hash(request, password.save())
        messages.success(request, "Your password is changed.")
        return redirect("account")
    if user.member and token_form.is_valid():
        _, new_token = tokens.issue(user, by=user, **token_form.cleaned_data)
        token_form = tokens.TokenForm()
    if doing == "revoke":
        tokens.revoke(get_object_or_404(own, token_key=request.POST.get("token", "").replace("\0", "")), user)
        return redirect("account")
    context = {"password": password, "token_form": token_form, "new_token": new_token, "tokens": own}
    context |= {"title": "Your account", "has_device": django_otp.user_has_device(user)}
    return render(request, "accounts/account.html", context)


class CodeForm(forms.Form):
    code = forms.CharField(max_length=12, widget=CODE, help_text="The six digits that the app now shows.")


def second_factor(request: Request) -> HttpResponse:
    if django_otp.user_has_device(request.user):
        return redirect("account")
    device, _ = TOTPDevice.objects.get_or_create(user=request.user, confirmed=False, name="authenticator")
    form = CodeForm(request.POST or None)
    if form.is_valid():
        if accepted := _accepts(request.user, form.cleaned_data["code"], confirmed=False):
            accepted.confirmed = True
            accepted.save()
            django_otp.login(request, accepted)
            messages.success(request, "From now on, signing in needs a code.")
            return redirect("home")
        form.add_error("code", "That is not the code. Wait for the next one and try again.")
    context = {"title": "Set up a second factor", "form": form, "required": settings.NOVATE_REQUIRE_TOTP}
    context |= {"qr": segno.make(device.config_url).svg_data_uri(scale=4), "key": b32encode(device.bin_key).decode()}
    return render(request, "accounts/second_factor.html", context)
