import pytest
from aiosmtpd.controller import Controller

from tests.access.office import Office, Postbox
from tests.commands import spare_port


@pytest.fixture
def office(desk):
    """One supervisor, ann, as `novate user` leaves her."""
    office = Office(desk)
    office.add("ann", "supervisor")
    return office


@pytest.fixture
def two(office):
    """Two supervisors, ann and bob, and an operator, olga."""
    office.add("bob", "supervisor")
    office.add("olga", "operator")
    return office


@pytest.fixture
def postbox(office, settings):
    """A real mail server."""
    server = Controller(Postbox(), hostname="127.0.0.1", port=spare_port(), ready_timeout=30)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.NOVATE_SENDS_EMAIL = "127.0.0.1", server.port, True
    settings.NOVATE_URL = "http://clearing.example"
    server.start()
    yield server.handler
    server.stop()
