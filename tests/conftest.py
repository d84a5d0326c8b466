import gc
import inspect
import logging
import os

import pytest
from django.core.cache import cache
from hypothesis import settings

from tests.desk import Desk

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("quick")


@pytest.fixture
def desk(db):
    """A rehearsal book with three members, on the morning before the March 2026 option expiry."""
    return Desk("2026-03-05 06:00")


@pytest.fixture(autouse=True)
def no_copied_book_under_patches(request):
    """A patch may change how a book opens, so a test that asks for `monkeypatch` takes no copy and leaves none."""
    if "monkeypatch" in inspect.signature(request.function).parameters:
        request.getfixturevalue("monkeypatch").setattr(Desk, "openings", None)


@pytest.fixture(autouse=True)
def no_hidden_errors(request, caplog):
    """The door turns a bug into a refusal, which a test must not mistake for the refusal that it expects."""
    yield
    errors = [r for r in caplog.get_records("call") if r.levelno >= logging.ERROR and r.name.startswith("clearing")]
    if errors and not request.node.get_closest_marker("injects_faults"):
        pytest.fail(logging.Formatter().format(errors[0]))


@pytest.fixture(autouse=True)
def no_rate_limit_carried_over(settings):
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
    cache.clear()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("NOVATE_TESTS_NEED_ALL"):
        report.outcome = "failed"
        report.longrepr = f"nothing may be skipped here: {report.longrepr}"
    return report


def pytest_configure(config):
    config.addinivalue_line("markers", "injects_faults: the test makes Novate log errors on purpose")
    config.addinivalue_line("markers", "slow: `make test` leaves the test out, and `make test-all` runs it")


def pytest_collection_modifyitems(items):
    """The simulation is the longest test, so it must not be the last to start."""
    items.sort(key=lambda item: item.path.name != "test_quarter.py")


def pytest_collection_finish():
    """As the `novate` command does: what has been imported is never garbage, so the collector need not walk it."""
    gc.freeze()
    gc.set_threshold(50_000)
