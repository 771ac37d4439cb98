"""Sparing the database a look-up of the same session for every poll of every page."""

import time

from plant.accounts.queries import Account

_TRUSTED_S = 4.0


class Recognition:
    """Remembers sessions for polls. A change in this process shows at once, and one elsewhere within seconds."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[Account, float]] = {}
        self._swept_at = 0.0

    def recall(self, secret: str) -> Account | None:
        account, seen_at = self._seen.get(secret, (None, 0.0))
        return account if time.monotonic() - seen_at < _TRUSTED_S else None

    def remember(self, secret: str, account: Account) -> None:
        now = time.monotonic()
        if now - self._swept_at > _TRUSTED_S:
            self._seen = {key: seen for key, seen in self._seen.items() if now - seen[1] < _TRUSTED_S}
            self._swept_at = now
        self._seen[secret] = account, now

    def forget_all(self) -> None:
        self._seen = {}
