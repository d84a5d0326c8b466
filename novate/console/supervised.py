from typing import Any

from django.contrib import admin


class Supervised(admin.ModelAdmin):
    """All staff can read these records, a supervisor can edit them, and none can be deleted."""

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
        return super().changelist_view(request, {"title": self.opts.verbose_name_plural})

    def construct_change_message(self, request: Any, form: Any, formsets: Any, add: bool = False) -> Any:
        """The history says what each value was and became."""
        changed = [name for name in form.changed_data if "password" not in name]
        said = [f"{name}: {form.initial.get(name, '')!s:.60} → {form.cleaned_data.get(name)!s:.60}" for name in changed]
        return "; ".join(said) if said and not add else super().construct_change_message(request, form, formsets, add)
