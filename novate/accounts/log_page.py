"""Reading the access log: all of it for staff, and a firm's own lines for its administrator."""

from datetime import UTC, datetime, time

from django import forms
from django.core.paginator import Paginator
from django.db.models import Case, F, Q, QuerySet, Value, When
from django.http import HttpResponse
from django.shortcuts import render

from novate.accounts import changes
from novate.models import AccessEvent, User
from novate.web.requests import Request

PAGE_LINES = 100
HOUSE_ONLY = (AccessEvent.Kind.APPROVAL, AccessEvent.Kind.CONFIRMATION)
DAY = forms.DateInput({"type": "date"}, "%Y-%m-%d")


def events_for(user: User) -> QuerySet[AccessEvent]:
    """Newest first. Show and search only `who` and `origin`, which hide staff from a firm."""
    events = AccessEvent.objects.order_by("-at", "-pk")
    if user.is_staff:
        return events.annotate(who=F("by"), origin=F("address"))
    own = events.filter(member=user.member).exclude(kind__in=HOUSE_ONLY)
    return own.annotate(
        who=Case(When(by_house=True, then=Value("Clearing staff")), default=F("by")),
        origin=Case(When(by_house=True, then=Value("")), default=F("address")),
    )


class Filters(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=200, widget=forms.SearchInput)
    user = forms.CharField(required=False, max_length=150)
    member = forms.CharField(required=False, max_length=16)
    kind = forms.ChoiceField(label="Event", required=False)
    since = forms.DateField(label="From", required=False, widget=DAY)
    until = forms.DateField(label="To", required=False, widget=DAY)

    def __init__(self, request: Request) -> None:
        super().__init__(request.GET)
        is_staff = request.user.is_staff
        kinds = [(kind.value, kind.label) for kind in AccessEvent.Kind if is_staff or kind not in HOUSE_ONLY]
        self.fields["kind"] = forms.ChoiceField(label="Event", required=False, choices=[("", "Any"), *kinds])
        if not is_staff:
            del self.fields["member"]

    def narrow(self, events: QuerySet[AccessEvent]) -> QuerySet[AccessEvent]:
        if not self.is_valid():
            return events.none()
        given = self.cleaned_data
        for word in given["q"].split():
            places = ("who", "username", "member", "what", "origin")
            events = events.filter(Q(*((f"{place}__icontains", word) for place in places), _connector=Q.OR))
        if given["user"]:
            events = events.filter(Q(username=given["user"]) | Q(who=given["user"]))
        if given["since"]:
            events = events.filter(at__gte=datetime.combine(given["since"], time.min, UTC))
        if given["until"]:
            events = events.filter(at__lte=datetime.combine(given["until"], time.max, UTC))
        return events.filter(**{name: given[name] for name in ("member", "kind") if given.get(name)})


def access_log(request: Request) -> HttpResponse:
    changes.catch_up()
    filters = Filters(request)
    page = Paginator(filters.narrow(events_for(request.user)), PAGE_LINES).get_page(request.GET.get("page"))
    return render(request, "accounts/log.html", {"title": "Access log", "filters": filters, "events": page})
