"""Finding Gazebo Harmonic and ros_gz_bridge, and getting what is missing."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from zapp_core.errors import SetupError
from zapp_core.runtime.resources import ament_prefixes
from zapp_core.runtime.user_folders import writable_cache

HARMONIC = "8"
"""The major version of gz-sim in Gazebo Harmonic."""

CONDA_PACKAGE = "gz-sim8=8.10.0"
INSTALLERS = ("micromamba", "mamba", "conda")
PIPE_SOURCES = Path(__file__).resolve().parent / "pipe"


def gazebo_environment() -> dict[str, str]:
    """The variables under which `gz` is Harmonic: the user's own, or else those of a copy from conda-forge.

    Raises:
        SetupError: there is neither Harmonic nor an installer, or installing failed.
    """
    if _has_harmonic():
        return dict(os.environ)
    prefix = _cache() / CONDA_PACKAGE.replace("=", "-")
    if not (prefix / "complete").exists():
        wanted = ["--override-channels", "--channel", "conda-forge", CONDA_PACKAGE]
        create = [_installer(), "create", "--yes", "--prefix", str(prefix), *wanted]
        _make_once(prefix, "installing Gazebo Harmonic (3 GB)", [create], os.environ)
    foreign = ("GZ_", "IGN_", "LD_LIBRARY_PATH", "QT_PLUGIN_PATH")
    return {name: value for name, value in os.environ.items() if not name.startswith(foreign)} | {
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
        "CONDA_PREFIX": str(prefix),
        "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
    }


def ros_gz_bridge() -> Path | None:
    """The bridge's executable in the sourced ROS, if it has one."""
    places = (prefix / "lib" / "ros_gz_bridge" / "parameter_bridge" for prefix in ament_prefixes())
    return next((place for place in places if place.is_file()), None)


def gz_pipe(environment: Mapping[str, str]) -> Path:
    """The program in pipe/, built once for the Gazebo of `environment`.

    Raises:
        SetupError: the build failed.
    """
    prefix = Path(shutil.which("gz", path=environment.get("PATH")) or "").parent.parent
    digest = hashlib.sha256(bytes(prefix))
    for source in sorted(PIPE_SOURCES.iterdir()):
        digest.update(source.read_bytes())
    build = _cache() / f"pipe-{digest.hexdigest()[:16]}"
    configure = ["cmake", "-S", str(PIPE_SOURCES), "-B", str(build), f"-DCMAKE_PREFIX_PATH={prefix}"]
    commands = [configure, ["cmake", "--build", str(build)]]
    _make_once(build, "building the bridge to gz-transport", commands, environment)
    return build / "gz_pipe"


def _has_harmonic() -> bool:
    """Gazebo Classic and the other releases have a `gz` too."""
    if shutil.which("gz") is None:
        return False
    versions = subprocess.run(["gz", "sim", "--versions"], capture_output=True, text=True).stdout
    return any(version.startswith(f"{HARMONIC}.") for version in versions.split())


def _installer() -> str:
    """A shell's `micromamba` or `conda` may be a function, whose program only a variable names."""
    for name in (*INSTALLERS, os.environ.get("MAMBA_EXE", ""), os.environ.get("CONDA_EXE", "")):
        if program := shutil.which(name):
            return program
    raise SetupError(
        f"Gazebo Harmonic is missing, and none of {', '.join(INSTALLERS)} is there to get it from "
        "conda-forge. Install one of them, or with ROS 2 Jazzy: sudo apt install ros-jazzy-ros-gz"
    )


def _cache() -> Path:
    cache = writable_cache()
    if cache is None:
        raise SetupError("There is no folder to keep Gazebo in. Set XDG_CACHE_HOME to one of your own.")
    return cache / "gazebo"


def _make_once(
    folder: Path, doing: str, commands: Sequence[Sequence[str]], environment: Mapping[str, str]
) -> None:
    """Run the commands that fill `folder`, unless a run has finished them. An interrupted one starts anew."""
    folder.parent.mkdir(exist_ok=True)
    log = Path(f"{folder}.log")
    with log.open("a") as output:
        fcntl.flock(output, fcntl.LOCK_EX)
        if (folder / "complete").exists():
            return
        print(f"gazebo: {doing} in {folder} (once)", file=sys.stderr, flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        for command in commands:
            if shutil.which(command[0], path=environment.get("PATH")) is None:
                raise SetupError(f"{doing} needs {command[0]}, which is missing")
            if subprocess.call(command, env=environment, stdout=output, stderr=output) != 0:
                raise SetupError(f"{doing} failed. {log_tail(log)}")
        (folder / "complete").touch()


def log_tail(log: Path) -> str:
    lines = log.read_text(errors="replace").splitlines()[-20:]
    return "\n".join([f"{log.name} ends with:", *lines])
