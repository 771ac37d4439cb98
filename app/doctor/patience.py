"""A share whose server has gone can hold a caller for ever, and the doctor must still answer."""

import errno
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

_PATIENCE_S = 15

T = TypeVar("T")


def within_patience(look: Callable[[], T]) -> T:
    """Return what `look` returns, or raise TimeoutError."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(look())
        except Exception as error:
            outcome.set_exception(error)

    # An executor's thread would be waited for at exit.
    threading.Thread(target=run, daemon=True).start()
    if not wait([outcome], _PATIENCE_S).done:
        raise TimeoutError(errno.ETIMEDOUT, f"No answer within {_PATIENCE_S} s")
    return outcome.result()
