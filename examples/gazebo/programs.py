"""Gazebo, a bridge and `zapp robot` as child processes that never outlive the example."""

import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self
from xml.etree import ElementTree

import yaml
from floor_plan import numbers
from installation import HARMONIC, gz_pipe, log_tail, ros_gz_bridge
from topics import Entry

from zapp_bringup.processes import ending_with_parent
from zapp_core.errors import ZappError

STOP_WAIT = 10.0
"""How long a program may take to end before it is killed, s."""


class Programs:
    """Starts them with their logs in `folder`, and stops them on exit, the last first.

    Gazebo's messages stay on the loopback interface, in a partition that no other program can know.
    """

    def __init__(self, gazebo_environment: Mapping[str, str], folder: Path, verbose: bool) -> None:
        self._transport = {"GZ_IP": "127.0.0.1", "GZ_RELAY": "", "GZ_PARTITION": secrets.token_hex(8)}
        self._gazebo = {**gazebo_environment, **self._transport}
        self._folder = folder
        self._verbose = verbose
        self._children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in reversed(self._children.values()):
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(STOP_WAIT)
            child.kill()
            child.wait()

    def start_bridge(self, entries: list[Entry]) -> None:
        config = self._folder / "bridge.yaml"
        config.write_text(yaml.safe_dump(entries))
        if bridge := ros_gz_bridge():
            command = [str(bridge), "--ros-args", "-p", f"config_file:={config}"]
        else:
            script = Path(__file__).with_name("pipe_bridge.py")
            command = [sys.executable, str(script), str(gz_pipe(self._gazebo)), str(config)]
        self._start("bridge", command, {**os.environ, **self._transport})

    def start_gazebo(self, world: Path, seed: int, speed: float, gui: bool) -> None:
        """The lidar and the camera are rendered with no display, and with no GPU where there is none."""
        sim = ["gz", "sim", "--force-version", HARMONIC]
        environment = self._gazebo | {"GZ_SIM_RESOURCE_PATH": str(world.parent)}
        if not (any(Path("/dev/dri").glob("render*")) or Path("/dev/nvidiactl").exists()):
            environment = {"LIBGL_ALWAYS_SOFTWARE": "1", "LP_NUM_THREADS": "1"} | environment
        (step,) = numbers(ElementTree.parse(world).getroot(), "world/physics/max_step_size")
        server = [*sim, "-s", "-r", "--headless-rendering", "-z", str(speed / step), str(world)]
        server += ["--seed", str(seed + 1)]  # Gazebo takes 0 for no seed
        self._start("gazebo", server, environment, signal.SIGKILL)
        if gui:
            self._start("window", [*sim, "-g"], environment, signal.SIGKILL)

    def start_zapp(
        self, config: str, map_file: Path | None, masks: Mapping[str, Path], remap: Sequence[str]
    ) -> None:
        command = [sys.executable, "-P", "-m", "zapp", "robot", "--use-sim-time", "--config", config]
        command += ["--map", str(map_file)] if map_file else ["--set", "map.required=false"]
        command += [word for name, file in masks.items() for word in ("--set", f"{name}={file}")]
        self._start("zapp", [*command, "--remap", " ".join(remap)], os.environ)

    def check(self) -> None:
        """Raise a `ZappError` if a program has ended. The user may close the window."""
        for name, child in self._children.items():
            status = child.poll()
            if status is not None and (name, status) != ("window", 0):
                raise ZappError(f"the {name} process ended with status {status}. {self.last_words(name)}")

    def last_words(self, name: str) -> str:
        return "Its log is above." if self._verbose else log_tail(self._folder / f"{name}.log")

    def _start(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str],
        orphaned: int = signal.SIGTERM,
    ) -> None:
        """`orphaned` is the signal that the program gets if this process is killed."""
        with (self._folder / f"{name}.log").open("w") as log:
            self._children[name] = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=sys.stderr if self._verbose else log,
                stderr=subprocess.STDOUT,
                process_group=0,
                preexec_fn=ending_with_parent(orphaned),
            )
