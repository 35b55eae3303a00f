"""The checkout's virtual environment: what goes into it, and the variables that activate it."""

import os
import platform
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from needs import Needs
from packages import PYPROJECT, ROOT, TORCH, groups
from steps import Runner, SetupFailed, Step, say

_PIPS_LOCK = threading.Lock()
_running_pips: set[tuple[str, ...]] = set()
"""The arguments of each pip that has begun and not succeeded."""

_BUILD_MESSAGES = "from zapp_bringup.messages import ros_environment; ros_environment()"
_ZAPP_COMMAND = '#!/bin/sh\nexec "$(dirname -- "$0")/python" -P -m zapp "$@"\n'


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
        # Inherited from another environment, this would stop ours from putting its libraries on the path.
        variables.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
        return variables

    def prepare(self, needs: Needs) -> None:
        """Do whatever part of set-up a command needs, and is missing or out of date."""
        pins, ros = groups(self.has_ros and not self.sourced_ros), needs.ros and self.has_ros
        wanted = {"core": True, "ros": ros, "shared": ros or needs.pictures, "pictures": needs.pictures}
        installed = [name for name in pins if wanted.get(name, needs.everything)]
        every_pin = [pin for name in pins for pin in pins[name]]
        steps = [
            Step(self._stamp("created"), [str(self.folder), str(self.base_python)], self._create),
            self._step("linked", [*self._source_folders, _ZAPP_COMMAND], self._link_sources, ["created"]),
            *(
                self._step(name, pins[name], partial(self._add, name, pins[name]), ["created"])
                for name in installed
            ),
        ]
        kernels = "kernels" if needs.everything else "first-kernels"
        if needs.everything or (needs.kernels and not self._stamp("kernels").exists()):
            warm_up = partial(self._compile_kernels, needs.everything)
            steps.append(self._optional(kernels, pins["core"], warm_up, ["linked", "core"]))
        if ros:
            steps.append(self._optional("messages", every_pin, self._build_messages, ["linked", *installed]))
        if needs.everything:
            index = os.environ.get("ZAPP_TORCH_INDEX", "")
            steps.append(
                self._optional("torch-cpu", [TORCH, index], partial(self._try_cpu_torch, index), ["others"])
            )
            if os.environ.get("PYTHONDONTWRITEBYTECODE"):
                steps.append(
                    self._optional("bytecode", every_pin, self._compile_bytecode, [*installed, "torch-cpu"])
                )
        if needs.torch:
            steps.append(self._optional("torch", [TORCH], self._install_any_torch, [*installed, "torch-cpu"]))
        self._runner.complete(steps)

    def _step(self, name: str, inputs: list[str], action: Callable[[], None], after: Sequence[str]) -> Step:
        return Step(self._stamp(name), inputs, action, after=after)

    def _optional(
        self, name: str, inputs: list[str], action: Callable[[], None], after: Sequence[str]
    ) -> Step:
        return Step(self._stamp(name), inputs, action, essential=False, after=after)

    def _stamp(self, name: str) -> Path:
        return self.folder / "stamps" / name

    @cached_property
    def _runner(self) -> Runner:
        return Runner(self.folder.with_name(self.folder.name + ".lock"))

    @property
    def _source_folders(self) -> list[str]:
        packages = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
        return [str((ROOT / package).parent) for package in packages]

    def _create(self) -> None:
        say(f"creating {self.folder}")
        # A sourced ROS 2 keeps colcon and its generators' dependencies among the system's packages.
        options = ["--clear", "--system-site-packages"] if self.sourced_ros else ["--clear"]
        self._runner.require(
            [self.base_python, "-m", "venv", *options, self.folder],
            advice=f"If venv or ensurepip is missing, run: sudo apt install {self.base_python.name}-venv",
        )

    def _add(self, group: str, pins: list[str]) -> None:
        if pins:
            say(f"installing {len(pins)} pinned packages ({group})")
            self._install("--no-deps", *pins)

    def _try_cpu_torch(self, index: str) -> None:
        """Install the CPU build of torch if pip can see one. Linux's default build brings CUDA along."""
        options = ["--no-deps", f"{TORCH}+cpu", *(["--index-url", index] if index else [])]
        if index or self._runner.attempt([*self._pip, "--dry-run", *options]).returncode == 0:
            say("installing the CPU build of torch")
            self._install(*options)
        else:
            say(
                "pip sees no CPU build of torch, so torch waits for a command that needs it (docs/install.md)"
            )

    def _install_any_torch(self) -> None:
        version = TORCH.removeprefix("torch==")
        if any(self.folder.glob(f"lib/python*/site-packages/torch-{version}+cpu.dist-info")):
            return
        say(
            "installing torch's default build, which on Linux brings gigabytes of CUDA. "
            "To avoid that, press Ctrl-C and set ZAPP_TORCH_INDEX (docs/install.md)"
        )
        self._install(TORCH, "--constraint", str(ROOT / "requirements" / "python.txt"))

    @property
    def _pip(self) -> list[str | Path]:
        options = ["--no-compile", "--no-input", "--disable-pip-version-check"]
        return [self.python, "-m", "pip", "install", *options]

    def _install(self, *arguments: str) -> None:
        # pip takes a half-written package for an installed one. While any pip runs the environment does not
        # count as created, so the run after an interruption starts from an empty one.
        created, suspended = self._stamp("created"), self._stamp("created.suspended")
        with _PIPS_LOCK:
            if not _running_pips:
                created.rename(suspended)
            _running_pips.add(arguments)
        self._runner.require(
            [*self._pip, *arguments],
            advice="Check the network and the free disk space, then run the command again.",
            variables=self.variables(),
        )
        with _PIPS_LOCK:
            _running_pips.remove(arguments)
            if not _running_pips:
                suspended.rename(created)

    def _link_sources(self) -> None:
        (site_packages,) = self.folder.glob("lib/python*/site-packages")
        (site_packages / "zapp_checkout.pth").write_text("\n".join(self._source_folders) + "\n")
        command = self.folder / "bin" / "zapp"
        command.write_text(_ZAPP_COMMAND)
        command.chmod(0o755)

    def _compile_bytecode(self) -> None:
        """Do ahead what imports may not, since without bytecode every process starts twice as slowly."""
        say("compiling bytecode, as PYTHONDONTWRITEBYTECODE keeps imports from caching it")
        unused = "site-packages/(.*/)?(tests|testing/_internal|mypyc?|networkx|docutils)/"
        self._runner.attempt(
            [self.python, "-m", "compileall", "-qq", "-j0", "-x", unused, self.folder / "lib"]
        )

    def _compile_kernels(self, everything: bool) -> None:
        """Fill numba's cache. A failure must not stop set-up, or broken source could not be tested."""
        say("compiling the numerical kernels")
        result = self._run_python("-m", "zapp.warmup", *([] if everything else ["--quick"]))
        if result.returncode != 0:
            cause = result.stdout.strip().rpartition("\n")[2] or f"exit status {result.returncode}"
            say(f"python -m zapp.warmup failed ({cause}); the kernels will compile on first use")

    def _build_messages(self) -> None:
        """Do ahead what the command would. If this fails, the command tries again and reports the cause."""
        say("building the ROS messages")
        self._run_python("-c", _BUILD_MESSAGES)

    def _run_python(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """What it imports leaves its bytecode, which spares each later process from compiling that."""
        variables = self.variables()
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        return self._runner.attempt([self.python, "-P", *arguments], variables)
