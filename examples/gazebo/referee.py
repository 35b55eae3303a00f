"""Arrival and contact, judged from Gazebo's true poses alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from floor_plan import FloorPlan
from people import LEG, SWING, Body

ARRIVAL = 0.35
"""How near to its goal the robot must stop, m: ZAPP's tolerance, and 0.1 m for the odometry's drift."""

AT_REST = 0.05
"""The speed under which the robot has stopped, m/s."""

CONTACT = 0.005
"""A smaller gap is a contact, m. The physics holds a robot that touches a wall at about 0."""

SHOE = 0.16
"""From a person's ankle to their toe, m."""


@dataclass(frozen=True)
class Snapshot:
    """The true state of the ward at one simulated time, s."""

    time: float
    robot: Body
    people: dict[str, Body]


@dataclass(frozen=True)
class Trip:
    """`error` is from the robot's last position to the goal. The gaps are the least between outlines, m.

    `closing` is the fastest that the robot moved toward somebody whom it touched, m/s, if it touched anybody.
    """

    goal: str
    arrived: bool
    time: float
    error: float
    person_gap: float
    wall_gap: float
    closing: float | None

    @property
    def contact(self) -> bool:
        """Whoever caused it."""
        return min(self.person_gap, self.wall_gap) < CONTACT

    def __str__(self) -> str:
        outcome = ("arrived" if self.arrived else "MISSED") + (", CONTACT" if self.contact else "")
        closing = "" if self.closing is None else f"; the robot closed on them at {self.closing:.2f} m/s"
        return (
            f"{self.goal}: {outcome} after {self.time:.1f} s, {self.error:.2f} m from the goal; least gap "
            f"{self.person_gap:.2f} m to a person, {self.wall_gap:.2f} m to a wall or furniture{closing}"
        )


def judge(name: str, goal: complex, snapshots: Sequence[Snapshot], floor: FloorPlan) -> Trip:
    """The verdict on the trip that `snapshots` cover."""
    robot = snapshots[-1].robot
    error = abs(robot.position - goal)
    pairs = [(moment.robot, person) for moment in snapshots for person in moment.people.values()]
    return Trip(
        goal=name,
        arrived=error <= ARRIVAL and abs(robot.velocity) < AT_REST,
        time=snapshots[-1].time - snapshots[0].time,
        error=error,
        person_gap=min((_gap(*pair) for pair in pairs), default=math.inf),
        wall_gap=floor.distance([moment.robot.position for moment in snapshots]).min() - robot.radius,
        closing=max((_closing(*pair) for pair in pairs if _gap(*pair) < CONTACT), default=None),
    )


def _closing(robot: Body, person: Body) -> float:
    """The robot's speed toward the person, m/s."""
    toward = person.position - robot.position
    return (robot.velocity * toward.conjugate()).real / abs(toward)


def _gap(robot: Body, person: Body) -> float:
    """To the person's body, or to where a foot can be at their speed, whichever is nearer, m."""
    local = (robot.position - person.position) / person.facing
    step = LEG * math.sin(SWING * abs(person.velocity))
    to_feet = math.hypot(max(abs(local.real) - step, 0), local.imag) - SHOE
    return min(abs(local) - person.radius, to_feet) - robot.radius
