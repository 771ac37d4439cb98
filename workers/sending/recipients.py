"""Splitting a service by its recipients. Apprise calls a message failed if any one of them did not get it."""

import hashlib
from collections.abc import Mapping
from typing import Any

from plant.notifications.outbox import Recipient

# Apprise's services keep their recipients in lists of these names.
_LISTS = (
    *("targets", "target_phones", "target_groups", "target_contacts", "phone"),
    *("topics", "channels", "rooms", "users", "devices", "groups"),
)


def _label(target: object, number: int, kind: str) -> str:
    """The name of a topic or a room can be the key to it, so only an address or the end of a number is shown."""
    if kind == "E-mail":
        return str(target)
    return f"Recipient {number}" + (f" (…{str(target)[-4:]})" if kind == "SMS" else "")


def split_by_recipient(service: Any, kind: str) -> dict[Recipient, Mapping[str, object]]:
    """Return each recipient, with the attributes that make the service send to that recipient alone."""
    lists = {name: each for name in _LISTS if isinstance(each := vars(service).get(name), list)}
    targets = [(name, target) for name, each in lists.items() for target in each]
    nobody: dict[str, object] = {name: [] for name in lists}
    if kind == "E-mail" and targets:
        # A refused copy would otherwise fail the mail that it is a copy of.
        has_names = isinstance(targets[0][1], tuple)
        targets += [("targets", (False, each) if has_names else each) for each in sorted(service.cc | service.bcc)]
        nobody |= {"cc": set(), "bcc": set()}
    found: dict[str, tuple[Recipient, Mapping[str, object]]] = {}
    for number, (name, target) in enumerate(targets, 1):
        address = target[-1] if isinstance(target, tuple) and kind == "E-mail" else target
        key = hashlib.sha256(f"{name} {address}".encode()).hexdigest()[:16]
        label = _label(address, number, kind) if len(targets) > 1 else ""
        found.setdefault(key, (Recipient(key, label, service.body_maxlen), nobody | {name: [target]}))
    return dict(found.values()) or {Recipient("", "", service.body_maxlen): {}}
