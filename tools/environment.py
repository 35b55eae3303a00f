"""The checkout's virtual environment: what goes into it, and the variables that activate it."""

import os
import platform
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from needs import Needs
from packages import ROOT, SOURCE_FOLDERS, TORCH, groups
from steps import SetupFailed, Step, attempt, complete, require, say

_BUILD_MESSAGES = "from zapp_bringup.messages import ros_environment; ros_environment()"
_ZAPP_COMMAND = '#!/bin/sh\nexec "$(dirname -- "$0")/python" -P -m zapp "$@"\n'
_NO_NETWORK = "Check the network and the free disk space, then run the command again."


def sourced_ros_python() -> Path | None:
    """Return the interpreter that the sourced ROS 2 was built for, or None if none is sourced."""
    for prefix in map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))):
        if not os.access(prefix, os.X_OK) or (prefix / "pyvenv.cfg").exists():
            continue  # closed to this user, or ROS wheels, as inside `./zapp exec`
        for rclpy in prefix.glob("lib/python3.*/*-packages/rclpy"):
            name = rclpy.parents[1].name
            if int(name.removeprefix("python3.")) < 11:
                break
            folders = [str(prefix / "bin"), "/usr/bin", *os.get_exec_path()]
            if python := shutil.which(name, path=os.pathsep.join(folders)):
                return Path(python)
            raise SetupFailed(f"The ROS 2 in {prefix} needs {name}. Install it with: sudo apt install {name}")
        if (prefix / "share/ament_index/resource_index/packages/rclpy").exists():
            raise SetupFailed(
                f"The ROS 2 in {prefix} is not built for Python 3.11 or newer. "
                "Source Jazzy instead, or use a shell with no ROS 2 sourced to get Jazzy from wheels."
            )
    return None


@dataclass(frozen=True)
class Environment:
    """A virtual environment with the checkout's packages on its path.

    Attributes:
        folder: Where it is, or will be.
        base_python: The interpreter that it is made from.
        sourced_ros: Whether it extends a sourced ROS 2 instead of holding the ROS wheels.
    """

    folder: Path
    base_python: Path
    sourced_ros: bool

    @classmethod
    def detect(cls) -> "Environment":
        """Choose the environment for the calling shell. Each kind has a folder, so switching is free."""
        if python := sourced_ros_python():
            return cls(ROOT / ".venv-sourced", python.resolve(), sourced_ros=True)
        return cls(ROOT / ".venv", Path(sys.executable).resolve(), sourced_ros=False)

    @property
    def python(self) -> Path:
        return self.folder / "bin" / "python"

    @property
    def has_ros(self) -> bool:
        return self.sourced_ros or (sys.platform, platform.machine()) == ("linux", "x86_64")

    def variables(self) -> dict[str, str]:
        """Return the caller's environment variables with this environment activated."""
        variables = dict(os.environ, VIRTUAL_ENV=str(self.folder))
        variables["PATH"] = os.pathsep.join([str(self.folder / "bin"), *os.get_exec_path()])
        variables.pop("PYTHONHOME", None)
        # Without bytecode, every node would start twice as slowly.
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        # Inherited from another environment, this would stop ours from putting its libraries on the path.
        variables.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
        return variables

    def prepare(self, needs: Needs) -> None:
        """Do whatever part of set-up a command needs, and is missing or out of date."""
        pins = groups(self.has_ros and not self.sourced_ros)
        ros = needs.ros and self.has_ros
        wanted = {"core": True, "ros": ros, "others": needs.everything}
        every_pin = [pin for group in pins.values() for pin in group]
        creation = [str(self.folder), str(self.base_python), *pins["uv"], *SOURCE_FOLDERS]
        phases = [[self._step("created", creation, partial(self._create, pins["uv"]))]]
        phases += [
            [self._step(name, pins[name], partial(self._install, pins[name]))]
            for name in wanted
            if wanted[name]
        ]
        ahead = []
        if needs.everything or (needs.kernels and not (self.folder / "stamps/kernels").exists()):
            name = "kernels" if needs.everything else "first-kernels"
            ahead.append(
                self._step(name, pins["core"], partial(self._compile_kernels, needs.everything), False)
            )
        if ros:
            ahead.append(self._step("messages", every_pin, self._build_messages, False))
        if needs.everything:
            index = os.environ.get("ZAPP_TORCH_INDEX", "")
            ahead.append(self._step("torch-cpu", [TORCH, index], partial(self._try_cpu_torch, index), False))
        phases.append(ahead)
        if needs.torch:
            phases.append([self._step("torch", [TORCH], self._install_any_torch, False)])
        complete(phases, self.folder.with_name(self.folder.name + ".lock"))

    def _step(self, name: str, inputs: list[str], action: Callable[[], None], essential: bool = True) -> Step:
        return Step(self.folder / "stamps" / name, inputs, action, essential)

    def _create(self, uv: list[str]) -> None:
        say(f"creating {self.folder}")
        # A sourced ROS 2 keeps colcon and its generators' dependencies among the system's packages.
        options = ["--clear", "--system-site-packages"] if self.sourced_ros else ["--clear"]
        advice = f"If venv or ensurepip is missing, run: sudo apt install {self.base_python.name}-venv"
        require([self.base_python, "-m", "venv", *options, self.folder], advice)
        require([*self._pip, *uv], _NO_NETWORK)
        (site_packages,) = self.folder.glob("lib/python*/site-packages")
        (site_packages / "zapp_checkout.pth").write_text("\n".join(SOURCE_FOLDERS) + "\n")
        (self.folder / "bin/zapp").write_text(_ZAPP_COMMAND)
        (self.folder / "bin/zapp").chmod(0o755)

    def _install(self, pins: list[str]) -> None:
        """From pip's index. Reinstalling costs next to nothing, and mends what an interruption left."""
        if not pins:
            return
        say(f"installing {len(pins)} pinned packages")
        configured = attempt([self.python, "-m", "pip", "config", "get", "global.index-url"])
        index = os.environ.get("PIP_INDEX_URL") or (
            "" if configured.returncode else configured.stdout.strip()
        )
        variables = ({"UV_DEFAULT_INDEX": index} if index else {}) | self.variables()
        uv = [str(self.folder / "bin/uv"), "pip", "install", "--no-config", "--no-deps", "--reinstall"]
        require([*uv, *pins], _NO_NETWORK, variables)

    @property
    def _pip(self) -> list[str | Path]:
        """For uv itself, and for torch, whose CPU build pip's configuration may offer."""
        return [
            self.python,
            "-m",
            "pip",
            "install",
            "--no-compile",
            "--no-input",
            "--disable-pip-version-check",
        ]

    def _try_cpu_torch(self, index: str) -> None:
        """Install the CPU build of torch if pip can see one. Linux's default build brings CUDA along."""
        command = [*self._pip, "--force-reinstall", "--no-deps", f"{TORCH}+cpu"]
        say("looking for the CPU build of torch")
        if index:
            require([*command, "--index-url", index], _NO_NETWORK)
        elif attempt(command).returncode:
            say("pip sees none, so torch waits for a command that needs it (docs/install.md)")

    def _install_any_torch(self) -> None:
        if not any(self.folder.glob(f"lib/python*/site-packages/{TORCH.replace('==', '-')}+cpu.dist-info")):
            say(
                "installing torch's default build, which on Linux brings gigabytes of CUDA. "
                "To avoid that, press Ctrl-C and set ZAPP_TORCH_INDEX (docs/install.md)"
            )
            require([*self._pip, TORCH, "--constraint", ROOT / "requirements/python.txt"], _NO_NETWORK)

    def _compile_kernels(self, everything: bool) -> None:
        """Fill numba's cache. A failure must not stop set-up, or broken source could not be tested."""
        say("compiling the numerical kernels")
        command = [str(self.python), "-P", "-m", "zapp.warmup", *([] if everything else ["--quick"])]
        if (result := attempt(command, self.variables())).returncode:
            cause = result.stdout.strip().rpartition("\n")[2] or f"exit status {result.returncode}"
            say(f"python -m zapp.warmup failed ({cause}); the kernels will compile on first use")

    def _build_messages(self) -> None:
        """Do ahead what the command would. If this fails, the command tries again and reports the cause."""
        say("building the ROS messages")
        # The kernels compile meanwhile and take a little longer, so they get a little more of the processor.
        attempt(["nice", "-n3", self.python, "-P", "-c", _BUILD_MESSAGES], self.variables())
