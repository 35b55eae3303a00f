"""The pinned packages, in the groups that are installed together."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
TORCH: str = next(pin for pin in PYPROJECT["project"]["dependencies"] if pin.startswith("torch=="))
SOURCE_FOLDERS = [
    str((ROOT / each).parent) for each in PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
]


def read_lock(name: str) -> list[str]:
    """Return the requirements in a file under requirements/."""
    lines = (ROOT / "requirements" / name).read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def groups(ros_wheels: bool) -> dict[str, list[str]]:
    """Return each pin in one group: those of requirements/groups.toml, and `others`."""
    names = tomllib.loads((ROOT / "requirements" / "groups.toml").read_text())
    pins = read_lock("python.txt")
    if ros_wheels:
        wheels = [
            pin for pin in PYPROJECT["project"]["optional-dependencies"]["ros"] if pin.startswith("ros-")
        ]
        pins += read_lock("ros-tools.txt") + wheels
        names["ros"] += map(name_of, wheels)
    found = {group: [pin for pin in pins if name_of(pin) in members] for group, members in names.items()}
    return found | {"others": [pin for pin in pins if not any(pin in each for each in found.values())]}


def name_of(pin: str) -> str:
    return re.split("[=;]", pin)[0]
