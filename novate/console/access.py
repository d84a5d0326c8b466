"""Users and tokens."""

from typing import Any

from axes.utils import reset as lift_lock_out
from django import forms
from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.shortcuts import render
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import tokens
from novate.console.supervised import Supervised
from novate.models import Token, User
from novate.web import sending, tags
from novate_compat import keep_old_names


class UserAdmin(Supervised, auth_admin.UserAdmin):
    list_display = ("username", "role", "member", "email", "is_active", "second_factor", "last_login")
    list_filter = ("role", "is_active")
    search_fields = ("username", "member", "email")
    filter_horizontal = ()
    fieldsets = ((None, {"fields": ("username", "password", "email", "role", "member", "is_active")}),)
    add_fieldsets = ((None, {"fields": ("username", "email", "role", "member", "password1", "password2")}),)
    actions = ("remove_second_factor", "unlock")

    def get_queryset(self, request: Any) -> Any:
        devices = TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)
        return super().get_queryset(request).annotate(has_device=Exists(devices))

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        if request.user.is_superuser:
            return super().get_fieldsets(request, obj)
        return ((None, {"fields": ("username", "email", "role", "member", "is_active")}),)

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "member":
            return forms.ChoiceField(choices=sending.member_choices(), required=False, help_text=db_field.help_text)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    @admin.display(description="Second factor")
    def second_factor(self, user: Any) -> str:
        return "yes" if user.has_device else "no"

    @admin.action(description="Remove the second factor", permissions=["change"])
    def remove_second_factor(self, request: Any, users: Any) -> None:
        for user in users:
            TOTPDevice.objects.filter(user=user).delete()
            self.log_change(request, user, "Removed the second factor.")
        messages.success(request, "They can set up a new one when they next sign in.")

    @admin.action(description="Lift a lock-out", permissions=["change"])
    def unlock(self, request: Any, users: Any) -> None:
        for user in users:
            lift_lock_out(username=user.username)
            self.log_change(request, user, "Lifted the lock-out.")
        messages.success(request, "They can sign in again.")


class IssueForm(tokens.TokenForm):
    owner = forms.ModelChoiceField(User.objects.filter(role=User.Role.MEMBER, is_active=True), label="Member's user")


class TokenAdmin(Supervised):
    list_display = ("label", "member", "user", "created", "expiry", "status")
    list_select_related = ("user",)
    search_fields = ("label", "member")
    ordering = ("-created",)
    fields = ("label", "member", "user", "created", "expiry", "revoked")
    readonly_fields = ("member", "user", "created", "expiry")
    actions = ("revoke",)

    def status(self, token: Token) -> str:
        return tags.state(token.state)

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        return [*self.readonly_fields, *(["revoked"] if obj and obj.revoked else [])]

    def add_view(self, request: Any, form_url: str = "", extra_context: Any = None) -> Any:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form, text = IssueForm(request.POST or None), ""
        if form.is_valid():
            with transaction.atomic():
                _, text = tokens.issue(by=request.user, **form.cleaned_data)
        return render(request, "console/issue_token.html", {"title": "Issue a token", "form": form, "new_token": text})

    @admin.action(description="Revoke", permissions=["change"])
    def revoke(self, request: Any, chosen: Any) -> None:
        for token in chosen:
            tokens.revoke(token, request.user)


def register(site: admin.AdminSite) -> None:
    site.register(User, UserAdmin)
    site.register(Token, TokenAdmin)


keep_old_names(__name__)
