"""Folders that the current user can write and no other user can, with or without a home."""

import grp
import os
import pwd
import stat
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path


def cache_folders() -> list[Path]:
    """Return the places for this user's caches, best first. They may be missing, read-only or not private."""
    own = f"zapp-{os.geteuid()}"
    folders = [Path(os.environ.get("TMPDIR", ""), own), Path("/tmp", own)]
    with suppress(RuntimeError):  # the user has no home
        folders.insert(0, user_cache_path("zapp"))
    return [folder for folder in dict.fromkeys(folders) if folder.is_absolute()]


def writable_cache() -> Path | None:
    """Return the first of `cache_folders` that is private and writable, creating it, or None."""
    for folder in cache_folders():
        if make_private(folder):
            return folder
    return None


def is_private(folder: Path) -> bool:
    """Tell whether a folder exists, and only this user and root can change it or put another in its place.

    Caches hold pickles and machine code, so whoever can write them can run code as their reader.
    """
    try:
        own = folder.stat()
        in_place = _is_guarded(folder) and _is_guarded(folder.resolve())
    except OSError:
        return False
    return in_place and stat.S_ISDIR(own.st_mode) and own.st_uid in (0, os.geteuid()) and not _is_shared(own)


def make_private(folder: Path) -> bool:
    """Create a folder that other users cannot enter, and tell whether it is private and writable."""
    try:
        missing = [step for step in (folder, *folder.parents) if not os.path.lexists(step)]
        if missing and not _is_guarded(missing[-1].parent):
            return False
        for step in reversed(missing):
            step.mkdir(mode=0o700, exist_ok=True)
    except OSError:
        return False
    return is_private(folder) and can_write(folder)


def can_write(folder: Path) -> bool:
    """Tell whether files could be made in a folder, after creating it if it is missing."""
    nearest = next(step for step in (folder, *folder.absolute().parents) if os.path.lexists(step))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def ros_log_variables() -> dict[str, str]:
    """Return a ROS_LOG_DIR if ROS could not write ~/.ros/log, without which no node starts; else nothing.

    A folder that the user chose, with ROS_LOG_DIR or ROS_HOME, is left alone.
    """
    if os.environ.get("ROS_LOG_DIR") or os.environ.get("ROS_HOME"):
        return {}
    home = os.environ.get("HOME")  # rcl does not ask the password database
    if home and can_write(Path(home, ".ros", "log")):
        return {}
    cache = writable_cache()
    return {"ROS_LOG_DIR": str(cache / "ros-log")} if cache else {}


def _is_guarded(path: Path) -> bool:
    """Tell whether no other user can rename or replace a path or any folder above it."""
    owners = (0, os.geteuid(), os.stat("/").st_uid)  # in a user namespace, root has another number
    for step in (path, *path.parents):
        entry = step.lstat()
        protected = stat.S_ISLNK(entry.st_mode) or entry.st_mode & stat.S_ISVTX or not _is_shared(entry)
        if entry.st_uid not in owners or not protected:
            return False
    return True


def _is_shared(entry: os.stat_result) -> bool:
    """Tell whether others may write. Ubuntu's umask lets the group write, but that holds the user alone."""
    if entry.st_mode & stat.S_IWOTH:
        return True
    if not entry.st_mode & stat.S_IWGRP:
        return False
    try:
        owner = pwd.getpwuid(entry.st_uid)
        group = grp.getgrgid(entry.st_gid)
    except KeyError:
        return True
    return not {group.gr_name, *group.gr_mem} <= {owner.pw_name}
