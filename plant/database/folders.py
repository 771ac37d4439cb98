"""Making the data folder, which holds secrets, so that only its user can enter it.

On Windows, `mkdir(0o700)` in an administrator's shell admits only the group Administrators. Postgres gives up that
group when it starts, and would be locked out. So the user is admitted by name there.
"""

import sys
from pathlib import Path


def make_data_folder(folder: Path) -> None:
    """A folder that exists keeps its permissions."""
    if sys.platform != "win32":
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    elif not folder.is_dir():
        from plant.database.windows_access import admit_only, this_user

        folder.mkdir(parents=True, exist_ok=True)
        admit_only(folder, this_user())


def make_private_subfolder(folder: Path) -> None:
    """On Windows it inherits the permissions of the data folder, and so admits the service's account too."""
    folder.mkdir(mode=0o777 if sys.platform == "win32" else 0o700, exist_ok=True)


def admit_this_user(folder: Path) -> None:
    """Let Postgres into a folder that this user can enter only as one of Windows' administrators."""
    if sys.platform == "win32":
        from plant.database.windows_access import admit, is_administrator, this_user

        if is_administrator():
            admit(folder, this_user())
