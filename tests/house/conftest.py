import pytest

from tests.desk import flaws
from tests.house.scenes import YEN, House


@pytest.fixture
def house(db):
    """Thursday 4 June 2026, on a book that began the day before. The June options expire on Friday."""
    desk = House("2026-06-03 06:00")
    desk.price(YEN, 160)
    yield desk.at("2026-06-04 06:00")
    assert flaws() == desk.table("notices", "body", kind="audit") == []


@pytest.fixture
def new_house(db):
    """The same Thursday, as a book's first day."""
    yield House("2026-06-04 06:00")
    assert flaws() == []
