"""The systemd unit that brings a plant back after a power cut."""

import re
from collections.abc import Sequence
from pathlib import Path

from plant.errors import InputError
from plant.settings import Settings

SECRETS_FILE = "/etc/siltwatch.env"

_UNIT = """\
[Unit]
Description=Siltwatch sediment monitoring
# Shares are waited for but not required: one that is down must not keep the other instruments from being watched.
Wants=network-online.target remote-fs.target
# time-sync.target is not named: where it waits at all, it waits for ever if no time server answers.
After=network-online.target remote-fs.target time-set.target postgresql.service redis-server.service
RequiresMountsFor={data_dir}
StartLimitIntervalSec=0

[Service]
User={user}
SupplementaryGroups={groups}
# For SILTWATCH_DATABASE_URL and SILTWATCH_BROKER_URL, since every user can read a unit.
EnvironmentFile={secrets_file}
ExecStart={command}
Restart=always
RestartSec=5
# Only Siltwatch gets the signal. It finishes its work, and then stops the embedded Postgres.
KillMode=mixed
TimeoutStopSec=120

[Install]
WantedBy=multi-user.target
"""


def make_unit(settings: Settings, *, program: Path, user: str, groups: Sequence[str]) -> str:
    if not re.fullmatch(r"\w[\w.@-]*", user, re.ASCII):
        raise InputError(f"--user {user!r} is not a name that systemd accepts.")
    if set(str(program)) & set("\"'\\"):
        raise InputError(f"systemd runs no program with a quote or backslash in its path: move {program.parent}.")
    arguments = ["serve", "--data-dir", str(settings.data_dir), "--host", settings.host, "--port", str(settings.port)]
    # Were the file optional here, losing it would start an empty embedded plant that looks well.
    needs_secrets = settings.database_url or settings.broker_url
    return _UNIT.format(
        data_dir=_quoted(str(settings.data_dir)),
        user=user,
        groups=" ".join(groups),
        secrets_file=SECRETS_FILE if needs_secrets else f"-{SECRETS_FILE}",
        # Variables are expanded in the arguments alone.
        command=" ".join([_quoted(str(program)), *(_quoted(each).replace("$", "$$") for each in arguments)]),
    )


def _quoted(word: str) -> str:
    if not word.isprintable():
        raise InputError(f"{word!r} holds a character that a systemd unit cannot.")
    if re.fullmatch(r"[\w/.:-]+", word):
        return word
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'
