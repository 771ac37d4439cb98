"""`siltwatch user` and `siltwatch token`: whoever can reach the database needs no password to use them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import DatabaseUrl, DataDir, plant_engine
from plant.accounts.roles import PersonalRole
from plant.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from plant.accounts.queries import Account, Kind

user = typer.Typer(no_args_is_help=True, help="Add and list users, and recover a lost password.")
token = typer.Typer(no_args_is_help=True, help="Create, list and revoke API tokens.")


_Instruments = Annotated[
    list[str] | None, typer.Option("--instrument", help="Granted to a vendor; by default all present ones.")
]
_LastDay = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Access ends after this day.")]
_FromStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from standard input.")]


@contextmanager
def _transaction(data_dir: Path | None, database_url: str | None) -> Iterator["Connection"]:
    with plant_engine(data_dir, database_url) as engine, engine.begin() as db:
        yield db


def _granted(db: "Connection", role: PersonalRole, slugs: list[str] | None) -> list[str]:
    from plant.instruments.queries import list_instruments

    if role == "vendor" and not slugs:
        slugs = [instrument.slug for instrument in list_instruments(db)]
        print(f"Granted: {', '.join(slugs) or 'no instrument'}. Choose with --instrument.", file=sys.stderr)
    return slugs or []


def _named(db: "Connection", kind: "Kind", name: str) -> "Account":
    from plant.accounts.queries import find_account

    if (account := find_account(db, kind=kind, name=name)) is None:
        raise InputError(f"There is no {kind} named {name!r}; `siltwatch {kind} list` shows them.")
    return account


def _ask_password(from_stdin: bool) -> str:
    if from_stdin or not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("New password", hide_input=True, confirmation_prompt=True, err=True))


def _print_accounts(kind: "Kind", data_dir: Path | None, database_url: str | None) -> None:
    from plant.accounts.queries import list_accounts

    with _transaction(data_dir, database_url) as db:
        for account in list_accounts(db, kind=kind):
            print(account.name, account.role, sep="\t")


def _remove(kind: "Kind", name: str, data_dir: Path | None, database_url: str | None) -> None:
    from plant.accounts.queries import remove_account

    with _transaction(data_dir, database_url) as db:
        remove_account(db, account=_named(db, kind, name))


@user.command("add")
def add_user(
    name: str,
    role: Annotated[PersonalRole, typer.Option()],
    instruments: _Instruments = None,
    last_day: _LastDay = None,
    password_stdin: _FromStdin = False,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Add a user, and ask for their password."""
    from plant.accounts.granting import grant_access
    from plant.accounts.passwords import set_password

    password = _ask_password(password_stdin)
    with _transaction(data_dir, database_url) as db:
        slugs, day = _granted(db, role, instruments), last_day.date() if last_day else None
        account = grant_access(db, kind="user", name=name, role=role, slugs=slugs, last_day=day)
        set_password(db, account=account, password=password)
    print(f"Added {account.name} as {account.role}.")


@user.command("reset")
def reset_password(
    name: str, password_stdin: _FromStdin = False, data_dir: DataDir = None, database_url: DatabaseUrl = None
) -> None:
    """Give a user a new password. This ends their sessions and lifts a lock-out."""
    from plant.accounts.passwords import set_password

    with _transaction(data_dir, database_url) as db:
        set_password(db, account=_named(db, "user", name), password=_ask_password(password_stdin))
    print(f"{name} has a new password.")


@user.command("list")
def list_users(data_dir: DataDir = None, database_url: DatabaseUrl = None) -> None:
    """Print each user's name and role."""
    _print_accounts("user", data_dir, database_url)


@user.command("remove")
def remove_user(name: str, data_dir: DataDir = None, database_url: DatabaseUrl = None) -> None:
    """Remove a user, and end their sessions."""
    _remove("user", name, data_dir, database_url)


@token.command("create")
def create_token(
    role: Annotated[PersonalRole, typer.Option()],
    name: Annotated[str | None, typer.Option(help="To know it by in lists and the audit log.")] = None,
    instruments: _Instruments = None,
    last_day: _LastDay = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Print a new token. It cannot be shown again."""
    from plant.accounts.granting import add_key

    with _transaction(data_dir, database_url) as db:
        secret = add_key(
            db,
            kind="token",
            name=name or f"{role}-{token_hex(3)}",
            role=role,
            slugs=_granted(db, role, instruments),
            last_day=last_day.date() if last_day else None,
            now=datetime.now(UTC),
        )
    print(secret)


@token.command("list")
def list_tokens(data_dir: DataDir = None, database_url: DatabaseUrl = None) -> None:
    """Print each token's name and role."""
    _print_accounts("token", data_dir, database_url)


@token.command("revoke")
def revoke_token(name: str, data_dir: DataDir = None, database_url: DatabaseUrl = None) -> None:
    """Stop a token from working."""
    _remove("token", name, data_dir, database_url)
