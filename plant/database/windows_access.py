"""Who may enter a folder on Windows. An account is named by its security identifier, such as S-1-5-18."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ntsecuritycon
import pywintypes
import win32api
import win32security

_SYSTEM, _ADMINISTRATORS = "S-1-5-18", "S-1-5-32-544"
_INHERITED_BY_ALL = win32security.OBJECT_INHERIT_ACE | win32security.CONTAINER_INHERIT_ACE
_FILE, _ACCESS_LIST = win32security.SE_FILE_OBJECT, win32security.DACL_SECURITY_INFORMATION


def this_user() -> str:
    token = win32security.OpenProcessToken(win32api.GetCurrentProcess(), win32security.TOKEN_QUERY)
    sid, _ = win32security.GetTokenInformation(token, win32security.TokenUser)
    return str(win32security.ConvertSidToStringSid(sid))


def is_administrator() -> bool:
    return bool(win32security.CheckTokenMembership(None, win32security.ConvertStringSidToSid(_ADMINISTRATORS)))


def admit_only(folder: Path, account: str) -> None:
    """Shut out everybody but this account, the administrators and Windows itself."""
    entries = win32security.ACL()
    for each in (_SYSTEM, _ADMINISTRATORS, account):
        _allow(entries, each)
    with _as_os_errors(folder):
        without_inheriting = _ACCESS_LIST | win32security.PROTECTED_DACL_SECURITY_INFORMATION
        win32security.SetNamedSecurityInfo(str(folder), _FILE, without_inheriting, None, None, entries, None)


def admit(folder: Path, account: str) -> None:
    """Give this account the use of the folder and of all that is in it."""
    with _as_os_errors(folder):
        entries = win32security.GetNamedSecurityInfo(str(folder), _FILE, _ACCESS_LIST).GetSecurityDescriptorDacl()
        # A disk without permissions has no list. Changing a list visits every file, so it is done only once.
        if entries is None or any(_admits(entries.GetAce(index), account) for index in range(entries.GetAceCount())):
            return
        _allow(entries, account)
        win32security.SetNamedSecurityInfo(str(folder), _FILE, _ACCESS_LIST, None, None, entries, None)


def _allow(entries: Any, account: str) -> None:
    sid = win32security.ConvertStringSidToSid(account)
    entries.AddAccessAllowedAceEx(win32security.ACL_REVISION, _INHERITED_BY_ALL, ntsecuritycon.FILE_ALL_ACCESS, sid)


def _admits(entry: Any, account: str) -> bool:
    (kind, flags), rights, *_, sid = entry
    return bool(
        kind == win32security.ACCESS_ALLOWED_ACE_TYPE
        and flags & _INHERITED_BY_ALL == _INHERITED_BY_ALL
        and rights & ntsecuritycon.FILE_ALL_ACCESS == ntsecuritycon.FILE_ALL_ACCESS
        and win32security.ConvertSidToStringSid(sid) == account
    )


@contextmanager
def _as_os_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except pywintypes.error as error:
        raise OSError(None, error.strerror, str(folder), error.winerror) from error
