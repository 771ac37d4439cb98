"""On-call services keep one incident for each key. An alarm gets its own key, so that its end closes no other."""

from typing import Any
from urllib.parse import quote
from uuid import uuid4

import requests
from apprise import OverflowMode
from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP

from plant.notifications.messages import Message

# By Apprise's class: the attribute that holds the key.
_KEYS = {
    "NotifyPagerDuty": "dedup",
    "NotifyILert": "dedup",
    "NotifySIGNL4": "external_id",
    "NotifySplunk": "entity_id",
    "NotifyOpsgenie": "alias",
}


def is_on_call(service: object) -> bool:
    return type(service).__name__ in _KEYS


def aim_at_incident(service: Any, message: Message, *, plant: str, has_own_action: bool) -> None:
    """Prepare a newly opened service for one message."""
    attribute = _KEYS[type(service).__name__]
    key = f"{getattr(service, attribute) or 'Siltwatch'}/{plant}/{message.alarm_id or uuid4().hex}"
    setattr(service, attribute, key)
    service.overflow_mode = OverflowMode.TRUNCATE  # a second piece would replace the first
    if has_own_action:
        return
    service.action = "map"
    if attribute == "alias":
        # Apprise closes only the alerts that it remembers, and sends nothing at all for a test.
        service.action = "new"
        if message.tone == "success":
            service.send = lambda body, **_: _close_in_opsgenie(service, body)


def _close_in_opsgenie(service: Any, note: str) -> bool:
    url = f"{OPSGENIE_API_LOOKUP[service.region_name]}/{quote(service.alias, safe='')}/close"
    is_sent: bool = service._fetch(requests.post, url, {"note": note}, {"identifierType": "alias"})[0]
    return is_sent
