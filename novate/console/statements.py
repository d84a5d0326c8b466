"""Any member's daily statement."""

from django.http import Http404, HttpResponse
from django.shortcuts import render

from clearing.models import Member
from novate.web.requests import Request
from novate.web.statement.page import statement_page


def statement(request: Request) -> HttpResponse:
    members = {member.code: member for member in Member.objects.order_by("code")}
    code = request.GET.get("member")
    if not code:
        return render(request, "console/statements.html", {"title": "Daily statements", "members": members.values()})
    if code not in members:
        raise Http404
    return statement_page(request, members[code], members=members.values())
