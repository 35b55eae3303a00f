"""How a scene went."""

from dataclasses import dataclass
from typing import Literal

Outcome = Literal["goal", "crash", "timeout"]


@dataclass(frozen=True)
class Result:
    """The outcome of a scene, and the measures up to it. A measure is None where it was not taken.

    Attributes:
        time: seconds until the outcome.
        distance: metres from the start to the finish line or the edge of the goal, as the crow flies.
        speed: `distance` over `time`; None unless the goal was reached.
        clearance: least true distance to a person or an obstacle, m; None in an empty world.
        hit: "person" or "obstacle" after a crash.
        contacts: how many contacts with people began.
        contacts_at_fault: how many of those began while the robot moved toward that person.
        path_length: metres driven.
        route_length: like `distance`, but along the shortest route that the robot fits through.
        path_ratio: `path_length` over `route_length`; None unless the goal was reached.
        route_time_ratio: `time` over that of the route at the speed limit; None unless the goal was reached.
        reversed_distance: metres driven against the robot's heading.
        turned_angle: radians turned, left and right alike.
        intrusion: the share of steps in which the robot stood where somebody in view was about to be.
        calm: the share of `cycles_near_people` in which the status was `driving`.
        cycles_near_people: how many commands were given with a tracked person within 4 m.
        stops: falls of the speed from over 0.3 to under 0.1 m/s, without the final one at the goal.
        acceleration: the root mean square of the velocity's change from tick to tick, m/s^2.
        jerk: the root mean square of the velocity's second difference, m/s^3.
        swerve: the root mean square of the turn rate's change, rad/s^2.
        waited: seconds that people stood held up by the robot, summed; None unless they are social walkers.
        brushed: seconds at over 0.5 m/s with somebody's centre within 0.8 m of the robot's.
    """

    scene: str
    seed: int
    outcome: Outcome | None
    time: float
    distance: float
    speed: float | None
    clearance: float | None
    hit: str | None
    contacts: int | None = None
    contacts_at_fault: int | None = None
    path_length: float | None = None
    route_length: float | None = None
    path_ratio: float | None = None
    route_time_ratio: float | None = None
    reversed_distance: float | None = None
    turned_angle: float | None = None
    intrusion: float | None = None
    calm: float | None = None
    cycles_near_people: int | None = None
    stops: int | None = None
    acceleration: float | None = None
    jerk: float | None = None
    swerve: float | None = None
    waited: float | None = None
    brushed: float | None = None
