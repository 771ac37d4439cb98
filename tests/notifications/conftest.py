import pytest

from tests.support.alarms import FedInstrument
from tests.support.inboxes import MailServer, Provider, Webhook


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


@pytest.fixture
def hook():
    with Webhook() as server:
        yield server


@pytest.fixture
def provider():
    with Provider() as server:
        yield server


@pytest.fixture
def intake(engine):
    return FedInstrument(engine, name="Intake <b>1</b>")
