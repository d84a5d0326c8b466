"""The one test that runs before any fork. It migrates the database and fills the caches that most tests need."""

from django.urls import reverse

from tests.desk import Desk


def test_a_book_opens(db: None) -> None:
    assert len(Desk("2026-03-05 06:00").table("members")) == 3
    assert reverse("login") == "/login/"
