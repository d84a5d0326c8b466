from collections import Counter
from collections.abc import Callable, Iterable

from django.http import HttpResponse
from django.shortcuts import redirect, render

from novate.console.search import contracts, records
from novate.console.search.hits import MOST_HITS, Hit
from novate.web.links import member_names
from novate.web.requests import Request, moment_of

LONGEST = 200
Finder = Callable[[str, records.Names], Iterable[Hit]]
# 101 can be a member, an entry and a trade, so a word before it says which.
BY_FIRST_WORD: dict[str, Finder] = {
    "member": records.members,
    "entry": records.entries,
    "receipt": records.entries,
    "#": records.entries,
    "trade": records.trades,
    "transfer": records.transfers,
}
OF_RECORDS: tuple[Finder, ...] = (
    records.references,
    records.trades,
    records.transfers,
    records.entries,
    records.payments,
    records.members_own_references,
)


def find(request: Request, text: str) -> list[Hit]:
    """Exact ones come first."""
    names = member_names(request)
    first, _, rest = text.replace("#", "# ", 1).partition(" ")
    finder = BY_FIRST_WORD.get(first.lower())
    hits = list(finder(rest.strip("# "), names)) if finder and rest.strip("# ") else []
    if not hits:
        hits = [*records.members(text, names), *contracts.series(moment_of(request), text)]
        hits += [hit for each in OF_RECORDS for hit in each(text, names)]
    return sorted(hits, key=lambda hit: not hit.is_exact)


def search(request: Request) -> HttpResponse:
    typed = "".join(each if each.isprintable() else " " for each in request.GET.get("q", "")[:LONGEST])
    text = " ".join(typed.split())
    hits = find(request, text) if text else []
    if len(only := [hit for hit in hits if hit.is_exact] or hits) == 1:
        return redirect(only[0].address)
    counts: Counter[str] = Counter()
    shown = []
    for hit in hits:
        counts[hit.what] += 1
        if counts[hit.what] <= MOST_HITS:
            shown.append(hit)
    context = {"title": "Search", "text": text, "hits": shown, "has_more": len(shown) < len(hits)}
    return render(request, "console/search.html", context)
