"""Adding the service to Windows, and taking it away."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import PureWindowsPath
from typing import Any

import pywintypes
import win32profile
import win32security
import win32service

from app.process.keeping import RESTART_PAUSE_S
from app.process.service_variables import save_variables
from app.process.windows import host
from app.process.windows.accounts import own_account_sid, refuse_personal_folders
from plant.database.embedded import explaining_folder_errors
from plant.database.folders import make_data_folder
from plant.database.windows_access import admit
from plant.errors import InputError
from plant.settings import Settings

_DESCRIPTION = "Watches the sediment in the water of a hydropower plant, and raises alarms."
_ACCESS_DENIED, _NO_SUCH_SERVICE, _EXISTS = 5, 1060, 1073
_CAUSES = {
    _ACCESS_DENIED: "Only an administrator may change services: open PowerShell with “Run as administrator”.",
    _NO_SUCH_SERVICE: f"The service {host.NAME} is not installed.",
    1072: "Windows is still removing the earlier service: close the Services window, and try again.",
    1326: "Windows does not accept that password.",
    1332: "There is no such user: name one with --user, as in DOMAIN\\name or .\\name.",
}


def install_service(settings: Settings, user: str | None, ask_password: Callable[[], str]) -> None:
    """Without a user, the service runs as an account of its own, which has no password and few rights."""
    with _explaining_refusals(), _manager() as manager:
        needed = map(PureWindowsPath, (sys.base_prefix, sys.prefix, __file__, str(settings.data_dir)))
        refuse_personal_folders(needed, profiles=PureWindowsPath(win32profile.GetProfilesDirectory()), user=user)
        if user:
            account, sid, password = _prepare_user(user, ask_password)
        else:
            account, sid, password = f"NT SERVICE\\{host.NAME}", own_account_sid(host.NAME), None
        urls = {"SILTWATCH_DATABASE_URL": settings.database_url, "SILTWATCH_BROKER_URL": settings.broker_url}
        with explaining_folder_errors(settings.data_dir):
            make_data_folder(settings.data_dir)
            admit(settings.data_dir, sid)
            save_variables(settings.data_dir, {name: url for name, url in urls.items() if url})
        options = ["--host", settings.host, "--port", str(settings.port)]
        command = subprocess.list2cmdline([sys.executable, "-P", "-m", host.__name__, settings.data_dir, *options])
        with _closing(_register(manager, command, account, password)) as service:
            _set_rules(service)


def remove_service() -> None:
    with _explaining_refusals(), _manager() as manager, _closing(_open(manager)) as service:
        deadline = time.monotonic() + host.STOP_WAIT_MS / 1000
        while (state := win32service.QueryServiceStatus(service)[1]) != win32service.SERVICE_STOPPED:
            if state == win32service.SERVICE_RUNNING:
                win32service.ControlService(service, win32service.SERVICE_CONTROL_STOP)
            if time.monotonic() > deadline:
                raise InputError("The service does not stop, so it was not removed: see its log.")
            time.sleep(0.2)
        win32service.DeleteService(service)


def _prepare_user(user: str, ask_password: Callable[[], str]) -> tuple[str, str, str | None]:
    """Returns the account's whole name, its identifier and its password, and lets it log on as a service."""
    sid, _, _ = win32security.LookupAccountName(None, user.removeprefix(".\\"))
    name, domain, _ = win32security.LookupAccountSid(None, sid)
    identifier = win32security.ConvertSidToStringSid(sid)
    # Windows' own accounts have no password, and it manages those of accounts whose names end in $.
    password = ask_password() if identifier.startswith("S-1-5-21-") and not name.endswith("$") else None
    rights = win32security.POLICY_CREATE_ACCOUNT | win32security.POLICY_LOOKUP_NAMES
    policy = win32security.LsaOpenPolicy(None, rights)
    win32security.LsaAddAccountRights(policy, sid, ["SeServiceLogonRight"])
    if password is not None:
        # Otherwise a mistyped password would show only at the first start.
        kind = win32security.LOGON32_LOGON_SERVICE
        win32security.LogonUser(name, domain, password, kind, win32security.LOGON32_PROVIDER_DEFAULT).Close()
    return f"{domain}\\{name}", identifier, password


def _register(manager: Any, command: str, account: str, password: str | None) -> Any:
    kind = win32service.SERVICE_WIN32_OWN_PROCESS, win32service.SERVICE_AUTO_START, win32service.SERVICE_ERROR_NORMAL
    # It depends on no other service: a network that is down must not keep the local instruments from being watched.
    how = *kind, command, None, False, None, account, password
    try:
        return win32service.CreateService(manager, host.NAME, host.NAME, win32service.SERVICE_ALL_ACCESS, *how)
    except pywintypes.error as error:
        if error.winerror != _EXISTS:
            raise
    service = _open(manager)
    win32service.ChangeServiceConfig(service, *how, host.NAME)
    return service


def _set_rules(service: Any) -> None:
    # Windows repeats the last action for ever, so it never gives up.
    restart = (win32service.SC_ACTION_RESTART, int(RESTART_PAUSE_S * 1000))
    on_failure = {"ResetPeriod": 86_400, "RebootMsg": None, "Command": None, "Actions": [restart] * 3}
    for rule, value in (
        (win32service.SERVICE_CONFIG_DESCRIPTION, _DESCRIPTION),
        (win32service.SERVICE_CONFIG_FAILURE_ACTIONS, on_failure),
        (win32service.SERVICE_CONFIG_PRESHUTDOWN_INFO, host.STOP_WAIT_MS),
    ):
        win32service.ChangeServiceConfig2(service, rule, value)


def _manager() -> AbstractContextManager[Any]:
    return _closing(win32service.OpenSCManager(None, None, win32service.SC_MANAGER_ALL_ACCESS))


def _open(manager: Any) -> Any:
    return win32service.OpenService(manager, host.NAME, win32service.SERVICE_ALL_ACCESS)


@contextmanager
def _closing(handle: Any) -> Iterator[Any]:
    try:
        yield handle
    finally:
        win32service.CloseServiceHandle(handle)


@contextmanager
def _explaining_refusals() -> Iterator[None]:
    try:
        yield
    except pywintypes.error as error:
        otherwise = f"Windows refused {error.funcname}: {error.strerror.strip().rstrip('.')}."
        raise InputError(_CAUSES.get(error.winerror, otherwise)) from error
