"""What the simulator node tells the program that started it, through a pipe."""

from dataclasses import dataclass

from zapp_core.types.prediction import Prediction
from zapp_core.types.state import Command, RobotState
from zapp_core.types.tracks import Track
from zapp_core.types.trajectory import Trajectory
from zapp_sim.result import Result
from zapp_sim.traffic import TrafficSummary


@dataclass(frozen=True)
class Tick:
    """One moment of the scene, in ROS time, with the stack's newest answers to it."""

    progress: float
    state: RobotState
    tracks: list[Track]
    prediction: Prediction | None
    trajectory: Trajectory | None
    command: Command | None = None


@dataclass(frozen=True)
class Ending:
    """The last report. `reason` is that of the controller's newest command."""

    result: Result
    reason: str
    traffic: TrafficSummary
