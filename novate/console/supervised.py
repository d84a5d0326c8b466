import re
from datetime import datetime
from typing import Any, NamedTuple

from django.contrib import admin
from django.contrib.admin.models import LogEntry
from django.contrib.admin.utils import unquote
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import BadRequest
from django.http import Http404
from django.shortcuts import render

from novate.web import tags

HISTORY_LINES = 500
OLD_LABELS = {"is_active": "Active", "email": "E-mail"}


class HistoryLine(NamedTuple):
    at: datetime
    by: str
    what: str


class Supervised(admin.ModelAdmin):
    """All staff can read these records, a supervisor can edit them, and none can be deleted."""

    show_facets = admin.ShowFacets.NEVER

    def has_module_permission(self, request: Any) -> bool:
        return request.user.is_staff

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return request.user.is_staff

    def has_add_permission(self, request: Any) -> bool:
        return request.user.is_superuser

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return request.user.is_superuser

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        if any("\0" in value for _, values in request.GET.lists() for value in values):  # PostgreSQL would fail
            raise BadRequest
        return super().changelist_view(request, {"title": self.opts.verbose_name_plural} | (extra_context or {}))

    def construct_change_message(self, request: Any, form: Any, formsets: Any, add: bool = False) -> Any:
        """The history says what each value was and became."""
        said = [
            f"{form[name].label}: {_shown(form.initial[name])} → {_shown(form.cleaned_data.get(name))}"
            if name in form.initial
            else f"{form[name].label}: {form.cleaned_data.get(name)}"
            for name in form.changed_data
        ]
        return "; ".join(said) if said and not add else super().construct_change_message(request, form, formsets, add)

    def history_view(self, request: Any, object_id: str, extra_context: Any = None) -> Any:
        record = self.get_object(request, unquote(object_id))
        if record is None:
            raise Http404
        context = {"title": f"History of {record}", "record": record, "opts": self.opts}
        return render(request, "admin/history.html", context | {"lines": self.history_of(record)[:HISTORY_LINES]})

    def history_of(self, record: Any) -> list[HistoryLine]:
        """Newest first."""
        entries = LogEntry.objects.filter(content_type=ContentType.objects.get_for_model(record), object_id=record.pk)
        latest = entries.select_related("user").order_by("-action_time", "-pk")[:HISTORY_LINES]
        return [HistoryLine(each.action_time, str(each.user), _reworded(each)) for each in latest]


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value or "none")[:60]


def _reworded(entry: LogEntry) -> str:
    """The first release wrote fields' names, and Python's words for yes and no."""
    text = re.sub(r"(^|; )([a-z_]+): ", _with_label, entry.get_change_message())
    return text.replace(": True → False", ": yes → no").replace(": False → True", ": no → yes")


def _with_label(match: re.Match[str]) -> str:
    return f"{match[1]}{OLD_LABELS.get(match[2]) or tags.words(match[2])}: "
