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
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import access_log, sign_ins, tokens
from novate.accounts.access_log import Event, actor_of
from novate.models import Token, User
from novate.web.errors import locked_out
from novate.web.requests import Request

CODE = forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"})


class SignInForm(AuthenticationForm):
    code = forms.CharField(required=False, max_length=12, widget=CODE, help_text="If you have set up a second factor.")
    error_messages = {"invalid_login": "The name, password or code is wrong.", "inactive": "This user is inactive."}
    device: TOTPDevice | None = None
    has_wrong_code = False

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if django_otp.user_has_device(user):
            self.device = sign_ins.accepts(user, self.cleaned_data.get("code", ""))
            if self.device is None:
                self.has_wrong_code = True
                user_login_failed.send(__name__, credentials={"username": user.username}, request=self.request)
                raise self.get_invalid_login_error()


class SignIn(views.LoginView):
    form_class = SignInForm
    template_name = "accounts/sign_in.html"
    extra_context = {"title": "Sign in"}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        provider = settings.NOVATE_OIDC_NAME if settings.NOVATE_OIDC_ISSUER else ""
        return super().get_context_data(provider=provider, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        if form.device:
            django_otp.login(self.request, form.device)
        what = f"Signed in with a password{' and a code' if form.device else ''}."
        access_log.record(Event.SIGN_IN, actor_of(self.request), form.get_user(), what)
        return response

    def form_invalid(self, form: Any) -> HttpResponse:
        if form.non_field_errors():  # otherwise a field was missing, and nothing was tried
            user = User.objects.filter(username=form.cleaned_data.get("username")).first()
            sign_ins.record_failure(self.request, user, _why_refused(user, form))
        return super().form_invalid(form)


def _why_refused(user: User | None, form: SignInForm) -> str:
    if user is None:
        return "The name is not known."
    if not user.is_active:
        return "The user is deactivated."
    return "The password was right, but the code was wrong." if form.has_wrong_code else "The password was wrong."


def account(request: Request) -> HttpResponse:
    user, doing = request.user, request.POST.get("do")
    if doing == "password" and sign_ins.is_turned_away(request, user):
        return locked_out(request)
    password = PasswordChangeForm(user, request.POST if doing == "password" else None)
    password.fields["old_password"].widget.attrs.pop("autofocus")
    password.fields["new_password1"].help_text = "At least 12 characters."
    token_form, new_token = tokens.TokenForm(request.POST if doing == "token" else None), ""
    own = Token.objects.filter(member=user.member).select_related("user").order_by("-created")
    if not user.may_send:  # revoking a colleague's token would stop the firm's files
        own = own.filter(user=user)
    address = access_log.address_of(request)
    if password.is_valid():
        password.save(commit=False).save(update_fields=["password"])
        update_session_auth_hash(request, user)
        access_log.record(Event.PASSWORD, actor_of(request), user, "Changed their own password.")
        messages.success(request, "Your password is changed.")
        return redirect("account")
    if password.has_error("old_password", "password_incorrect"):
        sign_ins.count_failure(request, user, "The current password was wrong, under Your account.")
    if user.member and token_form.is_valid():
        _, new_token = tokens.issue(user, by=user, address=address, **token_form.cleaned_data)
        token_form = tokens.TokenForm()
    if doing == "revoke":
        tokens.revoke(get_object_or_404(own, token_key=request.POST.get("token", "").replace("\0", "")), user, address)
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
        if accepted := sign_ins.accepts(request.user, form.cleaned_data["code"], confirmed=False):
            accepted.confirmed = True
            accepted.save()
            django_otp.login(request, accepted)
            access_log.record(Event.SECOND_FACTOR, actor_of(request), request.user, "Set up a second factor.")
            messages.success(request, "From now on, signing in needs a code.")
            return redirect("home")
        form.add_error("code", "That is not the code. Wait for the next one and try again.")
    context = {"title": "Set up a second factor", "form": form, "required": settings.NOVATE_REQUIRE_TOTP}
    context |= {"qr": segno.make(device.config_url).svg_data_uri(scale=4), "key": b32encode(device.bin_key).decode()}
    return render(request, "accounts/second_factor.html", context)
