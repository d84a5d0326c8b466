"""Users and tokens."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.contrib.auth import admin as auth_admin
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, Subquery
from django.http import Http404
from django.shortcuts import redirect, render
from django.urls import URLPattern, path
from django_otp.plugins.otp_totp.models import TOTPDevice

from clearing.models import Member
from clearing.rules.errors import Refusal
from novate.accounts import access_log, approving, changes, four_eyes, log_page, people, tokens
from novate.console.supervised import HISTORY_LINES, HistoryLine, Supervised
from novate.models import AccessChange, AccessEvent, Token, User
from novate.web import tags
from novate_compat import keep_old_names


def _minute(at: datetime | None) -> str:
    return f"{at:%Y-%m-%d %H:%M}" if at else "never"


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"
    STATES = {
        "active": Q(is_active=True),
        "invited": Q(is_active=True, is_invited=True),
        "to be confirmed": Q(is_active=True, is_invited=False) & ~Q(let_in_by=[]),
        "deactivated": Q(is_active=False),
    }

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [(name, name.capitalize()) for name in self.STATES]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(self.STATES.get(self.value() or "", Q()))


class UserAdmin(Supervised, auth_admin.UserAdmin):
    """Django's list, but none of its forms: they would let one person choose another's password."""

    list_display = ("username", "standing", "level", "firm", "address", "second_factor", "last_sign_in")
    list_filter = (StateFilter, "role")
    ordering = ("member", "username")
    search_fields = ("username", "member", "email")
    filter_horizontal = ()
    fieldsets = add_fieldsets = ()
    actions = ("remove_second_factor", "unlock")
    change_list_template = "accounts/users.html"

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("changes/", guarded(approving.access_changes), name="access-changes"),
            path("log/", guarded(log_page.access_log), name="access-log"),
            *super().get_urls(),
        ]

    def get_queryset(self, request: Any) -> Any:
        devices = TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)
        firm_name = Member.objects.filter(code=OuterRef("member")).values("name")
        return super().get_queryset(request).annotate(has_device=Exists(devices), firm_name=Subquery(firm_name))

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        context = {"waiting": changes.waiting().count(), "firm": request.GET.get("member", "")}
        context["undelivered"] = people.undelivered(request.user)
        if request.user.may_act:
            context["lacking"] = four_eyes.second_person(request.user)
        return super().changelist_view(request, context | (extra_context or {}))

    def add_view(self, request: Any, form_url: str = "", extra_context: Any = None) -> Any:
        return people.invite(request)

    def change_view(self, request: Any, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        return people.person(request, self._find(request, object_id))

    def user_change_password(self, request: Any, id: str, form_url: str = "") -> Any:
        messages.warning(request, "Nobody chooses another's password. A reset gives them a link to choose their own.")
        return redirect(people.page_of(request.user, self._find(request, id)))

    def _find(self, request: Any, object_id: str) -> User:
        user = self.get_object(request, unquote(object_id))
        if user is None:
            raise Http404
        return user

    def history_of(self, record: Any) -> list[HistoryLine]:
        events = AccessEvent.objects.filter(username=record.username).order_by("-at", "-pk")
        changed = events.exclude(kind__in=(AccessEvent.Kind.SIGN_IN, AccessEvent.Kind.SIGN_OUT))[:HISTORY_LINES]
        return [*(HistoryLine(each.at, each.by, each.what) for each in changed), *super().history_of(record)]

    @admin.display(description="Role", ordering="role")
    def level(self, user: User) -> str:
        return user.level_name

    @admin.display(description="Member", ordering="member")
    def firm(self, user: Any) -> str:
        return f"{user.member} {user.firm_name or ''}" if user.member else "Clearing staff"

    @admin.display(description="E-mail address", ordering="email")
    def address(self, user: User) -> str:
        return user.email

    @admin.display(description="State")
    def standing(self, user: User) -> str:
        return tags.state(*people.standing(user, for_staff=True))

    @admin.display(description="Second factor")
    def second_factor(self, user: Any) -> str:
        return "yes" if user.has_device else "no"

    @admin.display(description="Last sign-in (UTC)", ordering="last_login")
    def last_sign_in(self, user: User) -> str:
        return _minute(user.last_login)

    @admin.action(description="Remove the second factor", permissions=["change"])
    def remove_second_factor(self, request: Any, users: Any) -> None:
        for user in users:
            try:
                people.carry_out(
                    request, AccessChange(kind=AccessChange.Kind.REMOVE_SECOND_FACTOR, username=user.username)
                )
            except (Refusal, PermissionDenied) as refusal:
                messages.error(request, str(refusal))

    @admin.action(description="Lift a lock-out", permissions=["change"])
    def unlock(self, request: Any, users: Any) -> None:
        for user in users:
            people.unlock(request, user)


class IssueForm(tokens.TokenForm):
    owner = forms.ModelChoiceField(User.objects.filter(role=User.Role.MEMBER, is_active=True), label="Member's user")


class TokenAdmin(Supervised):
    list_display = ("label", "status", "member", "user", "issued", "expires")
    list_select_related = ("user",)
    search_fields = ("label", "member")
    ordering = ("-created",)
    fields = ("label", "member", "user", "issued", "expires", "revoked")
    readonly_fields = ("member", "user", "issued", "expires")
    actions = ("revoke",)

    @admin.display(description="Issued (UTC)", ordering="created")
    def issued(self, token: Token) -> str:
        return _minute(token.created)

    @admin.display(description="Expires (UTC)", ordering="expiry")
    def expires(self, token: Token) -> str:
        return _minute(token.expiry)

    @admin.display(description="State")
    def status(self, token: Token) -> str:
        return tags.state(token.state)

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        return [*self.readonly_fields, *(["revoked"] if obj and obj.revoked else [])]

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        obj.save(update_fields=["label"])
        if "revoked" in form.changed_data:
            tokens.end(obj, access_log.actor_of(request))

    def add_view(self, request: Any, form_url: str = "", extra_context: Any = None) -> Any:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form, text = IssueForm(request.POST or None), ""
        if form.is_valid():
            _, text = tokens.issue(by=request.user, address=access_log.address_of(request), **form.cleaned_data)
        return render(request, "console/issue_token.html", {"title": "Issue a token", "form": form, "new_token": text})

    @admin.action(description="Revoke", permissions=["change"])
    def revoke(self, request: Any, chosen: Any) -> None:
        for token in chosen:
            tokens.revoke(token, request.user, access_log.address_of(request))


keep_old_names(__name__)
