"""Calling the workers through Redis."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from celery import Celery

_MAX_WAITING_CALLS = 200


def with_certificate_check(url: str) -> str:
    """Celery checks no certificate unless the URL says so."""
    if not url.startswith("rediss://") or "ssl_cert_reqs=" in url:
        return url
    return url + ("&" if "?" in url else "?") + "ssl_cert_reqs=required"


def call_workers(celery: "Celery", task: str, arguments: tuple[object, ...], *, queue: str) -> None:
    """A call does not expire, because a worker would judge that by its own clock. The queue is kept short instead.

    A call that is dropped here loses nothing: the work is in Postgres, and the call is repeated.
    """
    with celery.producer_or_acquire() as producer:
        if producer.channel.queue_declare(queue=queue).message_count < _MAX_WAITING_CALLS:
            celery.send_task(task, arguments, queue=queue, producer=producer)
