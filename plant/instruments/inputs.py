"""Settings that name another instrument or a signal."""

from collections.abc import Callable
from dataclasses import dataclass

from plant.instruments.models import Model


@dataclass(frozen=True)
class Input:
    key: str  # in the plant file
    slug: str
    wanted: str  # in words, as "a discharge signal"
    fits: Callable[[Model], bool]
