"""One scene from start to outcome, in this process."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from zapp.navigator import Cycle, Navigator
from zapp_core.geometry.plane import Pose
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.prediction import Prediction
from zapp_core.types.scan import Scan
from zapp_core.types.state import Command, RobotState
from zapp_core.types.tracks import Track
from zapp_core.types.trajectory import Trajectory
from zapp_planner.mpc.problem import INFEASIBLE
from zapp_sim.result import Result
from zapp_sim.scene import Scene
from zapp_sim.simulation import Simulation

if TYPE_CHECKING:
    from zapp.explain.recorder import Recorder


@dataclass(frozen=True)
class Frame:
    """One tick, for pictures: the robot, the people, the newest prediction and plan, and the command."""

    state: RobotState
    tracks: Sequence[Track]
    prediction: Prediction | None = None
    trajectory: Trajectory | None = None
    command: Command | None = None
    stop: Sequence[Pose] = ()


class Driver(Protocol):
    """What can drive a scene: a `Navigator`, or a baseline."""

    last_cycle: Cycle | None

    def set_obstacles(self, obstacles: Iterable[Zonotope]) -> None: ...

    def set_map(self, source: OccupancyMap | None) -> None: ...

    def observe_scan(self, scan: Scan) -> None: ...

    def set_goal(self, goal: Sequence[float]) -> None: ...

    def step(
        self, t: float, pose: Sequence[float], twist: Sequence[float], tracks: Sequence[Track] | None
    ) -> Command: ...


@dataclass(frozen=True)
class Episode:
    """The result, the wall time of each planning cycle in seconds, and the last command.

    In `infeasible_cycles` of the cycles, the solver's answer broke a hard constraint of its program.
    """

    result: Result
    cycle_times: list[float]
    command: Command
    infeasible_cycles: int = 0


def scene_overrides(scene: Scene) -> dict[str, Any]:
    """A scene's parameters. There is no depth sensor to wait for, nor a map unless the scene has one."""
    return {"cloud.topics": ""} | ({} if scene.has_map else {"map.required": False}) | scene.parameters


def run_episode(
    simulation: Simulation,
    driver: Driver,
    on_frame: Callable[[Frame], None] | None = None,
    recorder: "Recorder | None" = None,
) -> Episode:
    """Step the driver, through `recorder` if there is one, and the simulation until it has an outcome."""
    goal = simulation.goal
    inlet = recorder or driver
    inlet.set_obstacles([simulation.obstacles])
    inlet.set_map(simulation.map)
    inlet.set_goal(goal.position if goal.yaw is None else (*goal.position, goal.yaw))
    cycle = driver.last_cycle
    cycle_times = []
    infeasible = 0
    while True:
        state = simulation.state
        tracks = simulation.tracks()
        if (scan := simulation.scan()) is not None:
            inlet.observe_scan(scan)
        if isinstance(driver, Navigator) and not simulation.scene.tracker:
            command = inlet.step(state.stamp, state.pose, state.twist, None)
        else:  # no baseline can find people in a scan
            command = inlet.step(state.stamp, state.pose, state.twist, tracks)
        if driver.last_cycle is not cycle and (cycle := driver.last_cycle):
            cycle_times.append(cycle.duration)
            infeasible += bool(cycle.trajectory and cycle.trajectory.solver_status == INFEASIBLE)
        if on_frame:
            planned = (cycle.prediction, cycle.trajectory) if cycle else (None, None)
            stop = driver.checked_stop if isinstance(driver, Navigator) else ()
            on_frame(Frame(state, tracks, *planned, command, stop))
        simulation.note_status(command.status)
        simulation.step(command.twist)
        if simulation.outcome:
            return Episode(simulation.result(), cycle_times, command, infeasible)
