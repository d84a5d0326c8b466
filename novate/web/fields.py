"""A form's field for a column of a file."""

from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from clearing import in_use
from clearing.breaks import BREAK_KINDS
from clearing.models import Member
from clearing.models.reference import SUSPENSE
from clearing.reading.columns import Column
from clearing.reading.findings import Finding
from clearing.rules.market import Market
from clearing.schedule import STEPS
from novate.models import User
from novate.web import wording
from novate.web.requests import home_exchange

Choices = list[tuple[str, str]]


class Suggesting(forms.TextInput):
    """Offers values, and takes any."""

    def __init__(self, offered: Choices) -> None:
        super().__init__({"autocomplete": "off"})
        self.offered = offered

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, {**(attrs or {}), "list": f"offered-{name}"}, renderer)
        options = format_html_join("", '<option value="{}">{}</option>', self.offered)
        return format_html('{}<datalist id="offered-{}">{}</datalist>', box, name, options)


def member_choices(empty: str = "") -> Choices:
    return [("", empty), *((member.code, str(member)) for member in Member.objects.all())]


def fault_text(fault: Finding) -> str:
    return wording.in_words(f"{fault.problem} {fault.remedy}".strip())


def suggestions(column: Column, market: Market, user: User | None = None) -> Choices:
    if column.form == "product":
        products = (market.rulebooks[code].latest.products for code in in_use.exchanges(market))
        return sorted({code: each.name for own in products for code, each in own.items()}.items())
    if column.form == "member":
        return list(Member.objects.values_list("code", "name")) if user and user.is_staff else []
    return [(name, wording.value("", column.name, name)) for name in column.choices if name]


def _choices(column: Column, market: Market, kind: str, given: str) -> Choices:
    """`given` is what a link or a post has filled in, which may be a hidden exchange."""
    if column.form == "member":
        return [*member_choices(), (SUSPENSE, "The suspense account")]
    if column.name == "exchange":
        shown = [code for code in market.exchanges if code in (*in_use.exchanges(market), given) or kind == "exchanges"]
        return [("", "")] * (len(shown) > 1 or column.may_be_empty) + [(code, code) for code in shown]
    if column.name == "calendar":
        return [("", ""), *((name, f"{name}: {each.terms.centre}") for name, each in sorted(market.calendars.items()))]
    if (kind, column.name) == ("settlements", "kind"):
        return [("", ""), *sorted(((each.name, each.title) for each in BREAK_KINDS.values()), key=lambda pair: pair[1])]
    if (kind, column.name) == ("skipped-jobs", "step"):
        names = {given} if given else {name for name, step in STEPS.items() if step.dispensable}
        return [(name, wording.step_title(name.partition(" ")[0])) for name in sorted(names)]
    return [("", ""), *suggestions(column, market)] if column.choices else []


def field_for(column: Column, market: Market, kind: str = "", given: str = "") -> forms.Field:
    about = wording.in_words(column.about[:1].upper() + column.about[1:] + "." * bool(column.about))
    options: dict[str, Any] = {"required": not column.may_be_empty, "label": wording.heading(column.name)}
    if choices := _choices(column, market, kind, given):
        is_plain = column.form == "member" or column.name in ("exchange", "kind", "step")
        return forms.ChoiceField(
            choices=choices, help_text="" if is_plain and not column.may_be_empty else about, **options
        )
    if column.form == "date":
        return forms.DateField(widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), help_text=about, **options)
    if column.form in ("instant", "deadline"):
        options["label"] = "New deadline" if column.name == "due_at" else options["label"]
        centre = market.calendars[home_exchange(market)].terms.centre
        about += f" In the exchange's time, or with none named, in {centre} time."
        return forms.DateTimeField(widget=forms.DateTimeInput({"type": "datetime-local"}), help_text=about, **options)
    if column.form == "product":
        options["widget"] = Suggesting(suggestions(column, market))
    return forms.CharField(max_length=column.longest, help_text=about, **options)
