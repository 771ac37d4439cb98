"""Why a serial port did not open on Windows, where pyserial gives the cause only within its message."""

import errno
import re

# The message ends like this, in the language of Windows: PermissionError(13, 'Access is denied.', None, 5)
_WINDOWS_CODE = re.compile(r"could not open port .*, None, (\d+)\)")
# Windows lets one program at a time have a port, and tells the next that access is denied (5).
_ERRNOS = {2: errno.ENOENT, 3: errno.ENOENT, 5: errno.EBUSY, 32: errno.EBUSY, 170: errno.EBUSY, 433: errno.ENOENT}


def windows_errno(error: BaseException) -> int:
    """Returns the errno that Linux gives for the same cause, or 0."""
    found = _WINDOWS_CODE.fullmatch(str(error))
    return _ERRNOS.get(int(found[1]), 0) if found else 0
