import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from app.cli.options import DataDir, Host, Port, load_settings
from plant.errors import InputError

_SERIAL_GROUPS = ("dialout", "uucp")


def service(
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="[default: print it]")] = None,
    user: Annotated[str | None, Option(help="Who runs it. [default: the data folder's owner, else you]")] = None,
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
) -> None:
    """Write a systemd unit that starts this plant at boot, and again whenever it ends."""
    from app.process.systemd import SECRETS_FILE, make_unit
    from ingest.formats.files import file_errors

    settings = load_settings(port=port, host=host, data_dir=data_dir)
    with file_errors(settings.data_dir):
        user, groups = _account(user, settings.data_dir, is_folder_named=data_dir is not None)
    unit = make_unit(settings, program=Path(sys.argv[0]).absolute(), user=user, groups=groups)
    if settings.database_url or settings.broker_url:
        print(f"The unit holds no URL: put their variables in {SECRETS_FILE}, with mode 600.", file=sys.stderr)
    if output is None:
        print(unit, end="")
        return
    with file_errors(output):
        output.write_text(unit, encoding="utf-8")
    print(f"Wrote {output}. Start it with: sudo systemctl enable --now {shlex.quote(str(output.absolute()))}")


def _account(name: str | None, data_dir: Path, *, is_folder_named: bool) -> tuple[str, list[str]]:
    """Returns the user's name, and the groups that open serial ports here."""
    if sys.platform == "linux":
        import grp
        import pwd

        owner = data_dir.stat().st_uid if data_dir.exists() else None
        try:
            account = pwd.getpwnam(name) if name else pwd.getpwuid(os.getuid() if owner is None else owner)
        except KeyError:
            raise InputError("There is no such user on this machine: name one with --user.") from None
        # Under sudo the default folder is root's, and the service would start an empty plant there.
        if not is_folder_named and (account.pw_uid != os.getuid() or "SUDO_USER" in os.environ):
            raise InputError("Name the plant's folder with --data-dir: each user has another by default.")
        if owner not in (None, account.pw_uid):
            raise InputError(f"{data_dir} does not belong to {account.pw_name}: change its owner, or --user.")
        return account.pw_name, [group.gr_name for group in grp.getgrall() if group.gr_name in _SERIAL_GROUPS]
    raise InputError("systemd is Linux's: docs/server/starting-at-boot.md tells how to start at boot on this system.")
