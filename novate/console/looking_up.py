"""The pages on which staff look things up."""

from collections.abc import Callable
from typing import Any

from novate.console.member_page import member_page
from novate.console.search.page import search
from novate.web import listing

PAGES: list[tuple[str, Callable[..., Any], str]] = [
    ("tables/", listing.tables_page, "tables"),
    ("tables/<slug:name>/", listing.table_page, "table"),
    ("members/<str:code>/", member_page, "member"),
    ("search/", search, "search"),
]
