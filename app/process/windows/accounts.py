"""What can be said about the service's account without asking Windows."""

import struct
from collections.abc import Iterable
from hashlib import sha1
from pathlib import PureWindowsPath

from plant.errors import InputError


def own_account_sid(service: str) -> str:
    """Windows derives the identifier of NT SERVICE\\name from the name, so it is known before the service exists."""
    digest = sha1(service.upper().encode("utf-16-le"), usedforsecurity=False).digest()
    return "S-1-5-80-" + "-".join(map(str, struct.unpack("<5I", digest)))


def refuse_personal_folders(folders: Iterable[PureWindowsPath], *, profiles: PureWindowsPath, user: str | None) -> None:
    """A service cannot read another user's profile, and Windows would only say that it did not start."""
    own = (user or "").rpartition("\\")[2].partition("@")[0].lower()
    for folder in folders:
        owner = folder.relative_to(profiles).parts[:1] if folder.is_relative_to(profiles) else ()
        if owner and owner[0].lower() not in (own, "public"):
            raise InputError(
                f"The service could not use {folder}, which belongs to one user: "
                f"install Python for all users, and keep Siltwatch and its data outside {profiles}."
            )
