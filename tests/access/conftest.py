import pytest
from aiosmtpd.controller import Controller

from tests.access.office import Office, Postbox
from tests.commands import spare_port


@pytest.fixture
def office(desk):
    """One supervisor, chief, as `novate user` leaves them."""
    office = Office(desk)
    office.add("chief", "supervisor")
    return office


@pytest.fixture
def two(office):
    """Two supervisors, chief and deputy, and an operator, desk1."""
    office.add("deputy", "supervisor")
    office.add("desk1", "operator")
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
