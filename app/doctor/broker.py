from collections.abc import Iterator

from app.doctor.findings import Finding, mend, ok
from plant.database.outages import cause_of
from workers.broker import with_certificate_check

_TIMEOUT_S = 5


def check_broker(url: str | None) -> Iterator[Finding]:
    if not url:
        return

    from celery import Celery

    timeouts = {"socket_timeout": _TIMEOUT_S, "socket_connect_timeout": _TIMEOUT_S}
    try:
        celery = Celery(broker=with_certificate_check(url), set_as_current=False)
        with celery.connection_for_write(transport_options=timeouts) as broker:
            broker.ensure_connection(max_retries=0)
    except Exception as error:  # a wrong URL raises many kinds
        yield mend(f"The broker cannot be used: {cause_of(error).rstrip('.')}. Start Redis, or correct --broker-url.")
    else:
        yield ok("The broker answers.")
