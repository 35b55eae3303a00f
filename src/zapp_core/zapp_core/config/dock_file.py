"""The docks of a site, from a file in the format of Nav2's dock database."""

from dataclasses import MISSING, dataclass
from pathlib import Path

from zapp_core.config.schema import check_version, option, parse
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import read_yaml
from zapp_core.types.state import MAX_COORDINATE

FORMAT_VERSION = 1


@dataclass(frozen=True)
class DockEntry:
    """`pose` is where the base frame is when docked, facing into the dock. `type` and `id` are unused."""

    pose: tuple[float, float, float] = option(MISSING, "x, y and yaw.", -MAX_COORDINATE, MAX_COORDINATE)
    frame: str = "map"
    type: str = ""
    id: str = ""


def read_docks(path: str | Path) -> dict[str, DockEntry]:
    """The docks by name. Raises InputError, naming the file, the key and the cause."""
    content = read_yaml(path := Path(path).expanduser())
    try:
        check_version(content, FORMAT_VERSION)
        if not isinstance(docks := content.get("docks"), dict) or not docks:
            raise InputError("docks: expected a name for each dock, and under it 'pose: [x, y, yaw]'")
        return {str(name): parse(DockEntry, entry, f"docks.{name}.") for name, entry in docks.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
