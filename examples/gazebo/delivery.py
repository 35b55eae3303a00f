"""The delivery round, and the verdict on it from Gazebo's true poses."""

import cmath
import math
from collections.abc import Sequence

from delivery_world import DOCKED, KEEP_OUT, SLOW, SLOW_PERCENT, STOPS
from dispatcher import Dispatcher
from floor_plan import FloorPlan
from referee import Snapshot, judge

from zapp_core.config.settings import Settings
from zapp_core.types.behaviors import run_up
from zapp_msgs.action import Dock, Undock

_DOCKED_WITHIN = (0.015, 2.0)
"""Metres and degrees."""

_SPEED_ERROR = 0.005
"""Of Gazebo's true speeds, which are differences of poses, m/s."""


def deliver(dispatcher: Dispatcher, floor: FloorPlan, settings: Settings) -> bool:
    """Undock, call at each stop, and dock, with a line for each. Returns whether all went well."""
    staging = DOCKED.origin - run_up(settings) * DOCKED.axis
    legs = [
        ("undock", staging, lambda: dispatcher.send(Undock.Goal())),
        *(
            (name, stop, lambda stop=stop: dispatcher.drive((stop - DOCKED.origin) / DOCKED.axis))
            for name, stop in STOPS.items()
        ),
        ("dock", DOCKED.origin, lambda: dispatcher.send(Dock.Goal(dock_id="charger"))),
    ]
    moments: list[Snapshot] = []
    is_sound = True
    for name, place, drive in legs:
        snapshots, said = drive()
        trip = judge(name, place, snapshots, floor)
        print(f"{trip}{'' if said == 'arrived' else f'; ZAPP said: {said}'}", flush=True)
        is_sound &= said == "arrived" and trip.arrived and not trip.contact
        moments += snapshots
    is_sound &= _kept_to_zones(moments, settings.robot.max_speed * SLOW_PERCENT / 100)
    is_sound &= _is_docked(moments[-1])
    time = moments[-1].time - moments[0].time
    print(
        f"The round {'is done' if is_sound else 'FAILED'}, after {time:.0f} s of simulated time", flush=True
    )
    return is_sound


def _kept_to_zones(moments: Sequence[Snapshot], limit: float) -> bool:
    """Whether the robot's outline kept out of the one, and it was slow while its middle was in the other."""
    robots = [moment.robot for moment in moments]
    places = [robot.position for robot in robots]
    gap = KEEP_OUT.distance(places).min() - robots[0].radius
    speeds = [
        abs(robot.velocity) for robot, off in zip(robots, SLOW.distance(places), strict=True) if not off
    ]
    top = max(speeds, default=math.nan)
    print(f"keep-out zone: least gap {gap:.2f} m")
    print(f"slow zone: {top:.3f} m/s at most, where {limit:.3f} is allowed")
    return bool(gap > 0 and top <= limit + _SPEED_ERROR)


def _is_docked(last: Snapshot) -> bool:
    distance = abs(last.robot.position - DOCKED.origin)
    angle = abs(math.degrees(cmath.phase(last.robot.facing / DOCKED.axis)))
    print(f"charger: off by {100 * distance:.1f} cm and {angle:.1f} degrees")
    return distance <= _DOCKED_WITHIN[0] and angle <= _DOCKED_WITHIN[1]
