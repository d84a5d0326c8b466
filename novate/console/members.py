"""Admitting members, and changing their details."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.urls import reverse
from django.utils.html import format_html

from clearing import door
from clearing.journal import Envelope
from clearing.models import Member
from novate.console.supervised import Supervised
from novate.models import User
from novate.web import sending, tags


class MemberForm(forms.ModelForm):
    reason = sending.reason_field()
    user: User

    class Meta:
        model = Member
        fields = ("code", "name", "bic", "lei", "email")
        widgets = dict.fromkeys(fields, forms.TextInput)
        labels = {"bic": "BIC", "lei": "LEI", "email": "E-mail"}

    def envelope(self) -> Envelope:
        given = self.cleaned_data
        line = {"member": given.get("code") or self.instance.code} | {
            name: given[name] for name in self.Meta.fields[1:]
        }
        return sending.typed_in(self.user, "members", [line], reason=given["reason"])

    def clean_code(self) -> str:
        return self.cleaned_data["code"].upper()

    def clean(self) -> Any:
        for fault in () if self.errors else door.try_out(self.envelope()).fault_list:
            self.add_error(fault.column if fault.column in self.fields else None, f"{fault.problem} {fault.remedy}")
        return super().clean()


class MemberAdmin(Supervised):
    form = MemberForm
    search_fields = (*MemberForm.Meta.fields, "status")
    list_display = ("code_link", "name_link", "bic_shown", "lei_shown", "email_shown", "status_shown")
    list_display_links = None

    @admin.display(description="Code", ordering="code")
    def code_link(self, member: Member) -> str:
        return format_html('<a href="{}">{}</a>', reverse("admin:member", args=[member.code]), member.code)

    @admin.display(description="Name", ordering="name")
    def name_link(self, member: Member) -> str:
        return format_html('<a href="{}">{}</a>', reverse("admin:member", args=[member.code]), member.name)

    @admin.display(description="BIC", ordering="bic")
    def bic_shown(self, member: Member) -> str:
        return member.bic

    @admin.display(description="LEI", ordering="lei")
    def lei_shown(self, member: Member) -> str:
        return member.lei

    @admin.display(description="E-mail", ordering="email")
    def email_shown(self, member: Member) -> str:
        return member.email

    @admin.display(description="Status", ordering="status")
    def status_shown(self, member: Member) -> str:
        return tags.state(member.status)

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        return ["code"] if obj else []

    def get_fields(self, request: Any, obj: Any = None) -> Any:
        return [*MemberForm.Meta.fields, *(["reason"] if request.user.is_superuser else [])]

    def get_form(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        return type("MemberForm", (super().get_form(request, *args, **kwargs),), {"user": request.user})

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        # The admin would wrap this in a transaction, and the door has to commit by itself.
        return self._changeform_view(request, *args, **kwargs)  # type: ignore[attr-defined]

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        """A member is a clearing record, so the change goes through the journal."""
        for fault in door.submit(form.envelope()).fault_list:
            messages.error(request, str(fault))
