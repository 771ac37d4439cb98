import pytest

from tests.support.inboxes import MailServer, Webhook


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


@pytest.fixture
def hook():
    with Webhook() as server:
        yield server
