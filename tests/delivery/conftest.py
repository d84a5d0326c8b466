import pytest

from tests.delivery.scenes import BANK, CLS, matched


@pytest.fixture
def bank(db):
    return matched(BANK)


@pytest.fixture
def cls(db):
    return matched(CLS)
