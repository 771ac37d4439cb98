"""What Windows starts as the service: `python -m app.process.windows.host DATA_DIR [OPTION ...]`.

Installed services name this module, so it must keep its name and its arguments. It imports little, because Windows
gives a service only 30 s to report.
"""

import os
import sys
import threading
import traceback
from pathlib import Path

import servicemanager
import win32service
import win32serviceutil

from app.process.keeping import STOP_TIMEOUT_S, keep_serving

NAME = "Siltwatch"
STOP_WAIT_MS = (STOP_TIMEOUT_S + 20) * 1000


class _Service(win32serviceutil.ServiceFramework):  # type: ignore[misc]
    _svc_name_ = _svc_display_name_ = NAME

    def __init__(self, arguments: list[str]) -> None:
        self._stop = threading.Event()
        super().__init__(arguments)

    def GetAcceptedControls(self) -> int:  # noqa: N802
        # The ordinary notice of a shutdown leaves only five seconds, which is too little for Postgres.
        return int(super().GetAcceptedControls() | win32service.SERVICE_ACCEPT_PRESHUTDOWN)

    def SvcOtherEx(self, control: int, _event_type: int, _data: object) -> None:  # noqa: N802
        if control == win32service.SERVICE_CONTROL_PRESHUTDOWN:
            self.SvcStop()

    def SvcStop(self) -> None:  # noqa: N802
        self.ReportServiceStatus(win32service.SERVICE_STOP_PENDING, waitHint=STOP_WAIT_MS)
        self._stop.set()

    def SvcDoRun(self) -> None:  # noqa: N802
        try:
            keep_serving(Path(sys.argv[1]), sys.argv[2:], self._stop)
        except Exception:
            try:
                servicemanager.LogErrorMsg(traceback.format_exc())
            finally:
                # Windows starts a service again only if its process ends without reporting that it has stopped.
                os._exit(1)


if __name__ == "__main__":
    servicemanager.Initialize(NAME, servicemanager.__file__)
    servicemanager.PrepareToHostSingle(_Service)
    servicemanager.StartServiceCtrlDispatcher()
