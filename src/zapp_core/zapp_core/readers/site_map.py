"""The map file of a recording's site, read once for all the recordings that share it."""

from functools import lru_cache
from pathlib import Path

from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_core.textfile import beside, read_yaml

FOLDER_MAP = "map.yaml"


def map_in_folder(recording: Path) -> Path | None:
    """The `map.yaml` in the folder that holds a recording, if there is one."""
    path = recording.parent / FOLDER_MAP
    return path if path.is_symlink() or path.exists() else None


def read_shared_map(path: Path) -> OccupancyMap:
    """A map_server YAML file's map, which is the same object until the file or its image changes.

    Raises:
        InputError: naming the file, the key and the cause.
    """
    image = read_yaml(path).get("image")
    try:
        files = path, Path(beside(path, str(image).replace("\\", "/")))
        version = tuple((each.st_ino, each.st_mtime_ns, each.st_size) for each in map(Path.stat, files))
    except (OSError, ValueError):
        return read_map(path)  # which names the cause
    return _read(path.parent.resolve() / path.name, version)


@lru_cache(maxsize=32)
def _read(path: Path, version: object) -> OccupancyMap:
    """`version` only keys the cache."""
    return read_map(path)
