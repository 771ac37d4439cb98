"""Rules for alarms that say an instrument cannot be relied on."""

from science.arrays import Mask


def verdict(bad: Mask, good: Mask, count: int) -> bool | None:
    """True after `count` bad readings in a row, False after as many good ones, and None in between."""
    if len(bad) >= count and bad[-count:].all():
        return True
    return False if len(good) >= count and good[-count:].all() else None
