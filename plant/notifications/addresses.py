"""Which Apprise URLs are accepted. No error repeats any part of a URL, since any part may be a password."""

import logging
import re
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote_plus

from plant.errors import InputError

if TYPE_CHECKING:
    from apprise import NotifyBase

# Only these schemes are allowed: Apprise also drives desktops, devices and local programs, and keeps adding more.
_SCHEMES = {
    "E-mail": "mailto mailtos o365 azure ses sendgrid mailgun smtp2go brevo postmark resend sparkpost",
    "SMS": "twilio vonage nexmo sinch plivo clickatell clicksend bulksms msgbird msg91 seven smseagle smseagles "
    "teltonika teltonikas telnyx infobip 46elks sns httpsms d7sms exotel atalk",
    "Chat": "slack discord tgram workflow workflows gchat mmost mmosts matrix matrixs rocket rockets zulip signal "
    "signals threema whatsapp webex wxteams line dingtalk feishu lark wecombot nctalk nctalks",
    "Push": "ntfy ntfys gotify gotifys pover pbul pagerduty opsgenie victorops signl4 ilert",
    "Webhook": "json jsons form forms xml xmls apprise apprises",
}
_KIND_OF = {scheme: kind for kind, schemes in _SCHEMES.items() for scheme in schemes.split()}
_FILE_OPTION = re.compile(r"[?&;]\s*(template|\w*file|pgp\w*|wkd|store)\s*=", re.IGNORECASE)


def _scheme(url: str) -> str:
    return url.partition("://")[0].lower()


def masked(url: str) -> str:
    """Some services keep their key where others keep a host, so only the scheme is safe to show."""
    return f"{_scheme(url)}://…"


def kind_of(url: str) -> str:
    return _KIND_OF.get(_scheme(url), "Unknown")


def open_service(url: str) -> "NotifyBase":
    """Check the address and return its service. Nothing is sent."""
    if _scheme(url) not in _KIND_OF:
        raise InputError("url: it must start with a supported network service, such as mailtos:// or jsons://.")
    if _FILE_OPTION.search(unquote_plus(url)):
        raise InputError("url: options that use files on this computer, such as template= or pgp=, are not allowed.")

    import apprise  # slow to import, and many plants have no channel

    # These libraries' log lines quote addresses and servers' answers.
    logging.getLogger("apprise").propagate = logging.getLogger("urllib3").propagate = False
    names: dict[str, Any] = {"app_id": "Siltwatch", "app_desc": "Siltwatch", "app_url": ""}
    asset = apprise.AppriseAsset(async_mode=False, service_timeout=0, **names)  # the sender sets the time limit
    try:
        service = apprise.Apprise.instantiate(url, asset=asset)
    except Exception:  # Apprise's parsers raise many kinds of error
        service = None
    if service is None:
        raise InputError(f"url: this is not a complete {_scheme(url)}:// address; compare it with the examples.")
    if "overflow=" not in url.lower():
        service.overflow_mode = apprise.OverflowMode.SPLIT  # a gateway may refuse or cut a long text
    return service
