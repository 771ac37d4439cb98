"""When a file last changed in any way. On Windows, `st_ctime` is when it was created."""

import pywintypes
import win32file

_FILE_READ_ATTRIBUTES = 0x80
_SHARED_WITH_ALL = win32file.FILE_SHARE_READ | win32file.FILE_SHARE_WRITE | win32file.FILE_SHARE_DELETE


def changed_ns(path: str) -> int | None:
    """Returns None where the disk or the share does not tell. Asking does not get in the way of the file's writer."""
    try:
        handle = win32file.CreateFile(
            path, _FILE_READ_ATTRIBUTES, _SHARED_WITH_ALL, None, win32file.OPEN_EXISTING, 0, 0
        )
        try:
            changed_at = win32file.GetFileInformationByHandleEx(handle, win32file.FileBasicInfo)["ChangeTime"]
        finally:
            handle.Close()
    except (pywintypes.error, ValueError):
        return None
    return round(changed_at.timestamp() * 1000) * 1_000_000 if changed_at.year > 1970 else None
