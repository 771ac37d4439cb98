import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Option, prompt

from app.cli.options import DataDir, Host, Port, load_settings
from plant.errors import InputError

_SERIAL_GROUPS = ("dialout", "uucp")
_USER_HELP = "Who runs it. [default: the data folder's owner, else you; on Windows, an account of its own]"


def service(
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="[default: print it]")] = None,
    user: Annotated[str | None, Option(help=_USER_HELP)] = None,
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
    install: Annotated[bool, Option("--install", help="On Windows: add the service, or change it.")] = False,
    remove: Annotated[bool, Option("--remove", help="On Windows: stop and remove it. The data stay.")] = False,
) -> None:
    """Start this plant at boot, and again whenever it ends: write a systemd unit, or install a Windows service."""
    if sys.platform == "win32":
        if install == remove or output:
            raise InputError("On Windows, give either --install or --remove, and no --output.")
        if remove:
            _remove_from_windows()
        else:
            _install_on_windows(user, port, host, data_dir)
    elif install or remove:
        raise InputError("--install and --remove are for Windows: without them, this command writes a systemd unit.")
    else:
        _write_unit(output, user, port, host, data_dir)


if sys.platform == "win32":

    def _install_on_windows(user: str | None, port: int | None, host: str | None, data_dir: Path | None) -> None:
        from app.process.keeping import LOG_FILE
        from app.process.windows.installing import install_service

        if data_dir is None:
            raise InputError("Name the plant's folder with --data-dir: each user has another by default.")
        settings = load_settings(port=port, host=host, data_dir=data_dir)
        install_service(settings, user, lambda: prompt(f"Password of {user}", hide_input=True, err=True))
        print("The service is installed, and starts at every boot. Start it now with: net start Siltwatch")
        print(f"Its log, with the link that creates the first admin, is {settings.data_dir / LOG_FILE}")

    def _remove_from_windows() -> None:
        from app.process.windows.installing import remove_service

        remove_service()
        print("The service is stopped and removed. Its data folder is untouched.")


def _write_unit(
    output: Path | None, user: str | None, port: int | None, host: str | None, data_dir: Path | None
) -> None:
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
