"""Let `zapp robot` drive in ir-sim: ./zapp exec python examples/ir_sim/run.py --runs 20"""

import argparse
import cmath
import math
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge_node import Bridge

from zapp.console import whole_number
from zapp_bringup.discovery import private_environment
from zapp_bringup.processes import ending_with_parent
from zapp_bringup.remapping import private_rules
from zapp_core.config.loading import load_settings
from zapp_core.errors import SetupError, ZappError

HERE = Path(__file__).resolve().parent
TIMEOUT, AT_FAULT_SPEED = 60.0, 0.1
START_TICKS, GOAL_TICKS = 1800, 10


@dataclass(frozen=True)
class Run:
    """`gap` is the least distance between the robot's outline and a person's, m. The outcome is `at fault`
    for a contact toward which the robot moved."""

    seed: int
    outcome: str
    time: float
    gap: float

    def __str__(self) -> str:
        gap = f"least gap to a person {self.gap:.2f} m"
        return f"seed {self.seed}: {self.outcome} after {self.time:.1f} s, {gap}"


def main() -> int:
    parser = argparse.ArgumentParser(description="Let `zapp robot` drive a robot in ir-sim, in real time.")
    parser.add_argument("--runs", type=whole_number(1), default=1)
    parser.add_argument("--first-seed", type=whole_number(0), default=0)
    parser.add_argument("--world", default=HERE / "world.yaml", type=Path, help="an ir-sim world file")
    parser.add_argument("--config", default=str(HERE / "robot.yaml"), help="for `zapp robot`")
    parser.add_argument("--show", action="store_true", help="open ir-sim's window")
    parser.add_argument("--verbose", action="store_true", help="show the log of `zapp robot`")
    args = parser.parse_args()
    runs = []
    if not args.world.is_file():
        parser.error(f"--world: {args.world} is no file")
    with private_environment(os.environ) as environment:
        os.environ.clear()
        os.environ.update(environment)
        for seed in range(args.first_seed, args.first_seed + args.runs):
            runs.append(run_once(seed, args))
            print(runs[-1], flush=True)
    times = [run.time for run in runs if run.outcome == "arrived"]
    median = f", in a median of {statistics.median(times):.1f} s" if times else ""
    print(f"{len(times)} of {len(runs)} runs arrived without contact{median}")
    return 0 if len(times) == len(runs) else 1


def run_once(seed: int, args: argparse.Namespace) -> Run:
    """ir-sim judges arrival and contact."""
    env = make_world(args.world, seed, args.show)
    gap = math.inf
    steps = 0
    private = private_rules((), load_settings(args.config))  # so that no real base hears these commands
    remap = [f"{name}:={target}" for name, target in private if "/_action/" not in name]
    with (
        closing(env),
        closing(Bridge(env, seed, remap)) as bridge,
        zapp_robot(args.config, remap, args.verbose) as stack,
    ):
        await_first_move(bridge, stack)
        robot = env.robot
        approach = 0.0
        while not (robot.arrive or robot.collision) and steps * env.step_time < TIMEOUT:
            env.step(bridge.action)
            steps += 1
            apart, approach = nearest_person(robot, bridge.people)
            gap = min(gap, apart)
            if args.show:
                env.render(0.001)
            bridge.tick()
        contact = "at fault" if approach > AT_FAULT_SPEED else "contact"
        outcome = contact if robot.collision else "arrived" if robot.arrive else "timeout"
        return Run(seed, outcome, steps * env.step_time, gap)


def nearest_person(robot: Any, people: list[Any]) -> tuple[float, float]:
    """The gap to them, m, and the robot's speed toward them, m/s; or, if it touches none, its whole speed."""
    from shapely.ops import nearest_points  # comes with ir-sim

    yaw = robot.state[2, 0]
    speed = float(robot.velocity[0, 0])
    gaps = []
    for body in people:
        own, theirs = nearest_points(robot.geometry, body.geometry.centroid)
        offset = complex(theirs.x - own.x, theirs.y - own.y)
        gaps.append((abs(offset) - body.radius, cmath.phase(offset)))
    gap, bearing = min(gaps, default=(math.inf, 0.0))
    return gap, speed * math.cos(bearing - yaw) if gap <= 0 else abs(speed)


def make_world(path: Path, seed: int, show: bool) -> Any:
    try:
        with redirect_stdout(sys.stderr):  # it reports its choice of a plotting backend
            import irsim
    except ImportError as error:
        raise SetupError("ir-sim is missing. Install it with: pip install 'zapp-nav[irsim]'") from error
    return irsim.make(str(path), seed=seed, headless=not show, log_level="ERROR")


@contextmanager
def zapp_robot(config: str, remap: list[str], verbose: bool) -> Iterator[subprocess.Popen[bytes]]:
    """A new stack for each run, so that it remembers nothing of the last."""
    command = [sys.executable, "-P", "-m", "zapp", "robot", "--config", config, "--remap", " ".join(remap)]
    log = None if verbose else subprocess.DEVNULL
    with subprocess.Popen(command, stderr=log, process_group=0, preexec_fn=ending_with_parent()) as stack:
        try:
            yield stack
        finally:
            stack.terminate()


def await_first_move(bridge: Bridge, stack: subprocess.Popen[bytes]) -> None:
    """The clock runs while the world stands still, so that the nodes' start-up time does not change a run."""
    for tick in range(START_TICKS):
        if any(bridge.command):
            return
        if stack.poll() is not None:
            raise ZappError(f"`zapp robot` ended with status {stack.returncode}; --verbose shows why")
        if tick % GOAL_TICKS == 0:
            bridge.send_goal()
        bridge.tick()
    raise ZappError("`zapp robot` never moved the robot; --verbose shows why")


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ZappError as error:
        print(f"run.py: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
