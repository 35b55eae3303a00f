"""What the robot can be asked beside going to a goal, and the short motions that this is made of."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, compose
from zapp_core.types.state import MAX_COORDINATE, Goal

FIRST_MOTION_ID = 2**31
"""A plan for a motion bears its id in the place of a goal's. Goals' ids stay below this."""

_CAR_RUN_UP = 1.5
"""A car lines up over so many more turning radii."""


@dataclass(frozen=True)
class Motion:
    """A straight line or a turn on the spot, which the controller drives itself, in the odometry frame.

    Attributes:
        target: where it ends. The line runs along that heading.
        gear: 1 forward, -1 backward, and 0 for a turn by the angle `turn`, rad.
        speed: m/s.
        dock: a pose on the line at which the robot may all but touch an obstacle.
        is_detected: a sensor has confirmed that pose.
    """

    id: int
    target: Pose
    gear: float
    speed: float = 0.0
    turn: float = 0.0
    dock: Pose | None = None
    is_detected: bool = False

    @property
    def goal(self) -> Goal:
        """The target, as a plan for this motion bears it."""
        return Goal(self.target[:2], self.target[2], self.id)


@dataclass(frozen=True)
class Dock:
    """Drive straight into the pose that the base frame has when docked.

    Attributes:
        gear: 1 forward, and -1 backward.
        stages: go to the staging pose first, if the robot is not there.
        staging_time: the most that this may take, s.
    """

    pose: Pose
    gear: float
    stages: bool = True
    staging_time: float = math.inf

    def __post_init__(self) -> None:
        _check_finite("the dock's pose", *self.pose)

    def placed(self, frame: Pose) -> "Dock":
        """This dock, given in `frame`, expressed in that frame's parent."""
        return replace(self, pose=compose(frame, self.pose))

    def staging(self, settings: Settings) -> Goal:
        """Where the final approach begins."""
        x, y, yaw = compose(self.pose, (-self.gear * run_up(settings), 0.0, 0.0))
        return Goal((x, y), yaw)


@dataclass(frozen=True)
class Undock:
    """Drive straight out of the dock. `gear` is the one that led in, for a robot that did not dock itself."""

    gear: float


@dataclass(frozen=True)
class Drive:
    """Drive along the heading for a distance, m, which is negative in reverse, at a speed, m/s."""

    distance: float
    speed: float

    def __post_init__(self) -> None:
        _check_finite("the distance and the speed", self.distance, self.speed)
        if self.speed <= 0:
            raise InputError(f"a speed of {self.speed:g} m/s leads nowhere")


@dataclass(frozen=True)
class Spin:
    """Turn on the spot by an angle, rad."""

    angle: float

    def __post_init__(self) -> None:
        _check_finite("the angle", self.angle)


@dataclass(frozen=True)
class Wait:
    """Stand for a time, s."""

    time: float


Behavior = Dock | Undock | Drive | Spin | Wait


class Phase(StrEnum):
    """The part of a behaviour that is under way."""

    NONE = ""
    UNDOCKING = "undocking"
    STAGING = "staging"
    DETECTING = "detecting"
    APPROACHING = "approaching"
    RETRYING = "retrying"


@dataclass(frozen=True)
class BehaviorState:
    """How far a behaviour has got. `covered` is in metres for a line, and in radians for a turn."""

    phase: Phase = Phase.NONE
    retries: int = 0
    covered: float = 0.0


def run_up(settings: Settings) -> float:
    """The length of the final approach to a dock, m."""
    robot = settings.robot
    return settings.dock.staging_distance + _CAR_RUN_UP * robot.min_turning_radius * (
        robot.model == "ackermann"
    )


def _check_finite(what: str, *numbers: float) -> None:
    if not all(abs(number) < MAX_COORDINATE for number in numbers):
        raise InputError(f"{what} must be finite, got {', '.join(map(str, numbers))}")
