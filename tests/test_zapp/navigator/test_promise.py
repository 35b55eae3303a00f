"""The robot never moves toward a person at the moment of contact, whatever they do within the bounds."""

import numpy as np
import pytest

from test_zapp.navigator.ambush import Ambushes
from test_zapp.navigator.contacts import ROUNDING, closing_speeds, pair, unit
from test_zapp.navigator.driving import OFF_CENTRE, RECTANGLE, REST, navigator
from zapp import Track
from zapp_core.config.loading import load_settings
from zapp_core.robots import robot_model
from zapp_core.types.state import Goal, RobotState
from zapp_core.types.tracks import TrackSet
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_planner.control.controller import Controller
from zapp_sim.base import Base
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK

ROBOTS = {
    f"{config} {shape} {delay}": (config, footprint | {"robot.delay": delay})
    for config, shape, footprint in (
        ("holonomic", "disc", {}),
        ("holonomic", "rectangle", RECTANGLE),
        ("diffdrive", "disc", {}),
        ("diffdrive", "rectangle", RECTANGLE),
        ("diffdrive", "off centre", OFF_CENTRE),
        ("ackermann", "off centre", {}),
    )
    for delay in (0.0, 0.2)
}
FAR_GOAL = Goal((1000.0, 0.0), id=1)
FAULT = load_settings("diffdrive").safety.contact_speed + ROUNDING
"""A contact at which the robot closes this fast breaks the promise, m/s."""


class Pursuers:
    """People who throw themselves in the robot's way, while their tracks lie as much as the bounds allow."""

    def __init__(self, settings, rng, count=3):
        self._bounds, self._top, self._rng = settings.safety, settings.people.max_speed / 2, rng
        self.places, self._velocities = np.zeros((2, count), complex)
        self._leads, self._names = np.zeros(count), np.zeros(count, int)
        self.replace(np.ones(count, bool), 0j)

    def replace(self, chosen, robot):
        """Newcomers take the place of the chosen, well beyond a stop's reach."""
        count, rng = chosen.sum(), self._rng
        outward = np.exp(1j * rng.uniform(0, 2 * np.pi, count))
        self.places[chosen] = robot + 6.5 * outward
        self._velocities[chosen] = (
            -outward * rng.uniform(0, 1.5, count) * np.exp(1j * rng.normal(0, 0.5, count))
        )
        self._leads[chosen] = rng.uniform(0, 1.5, count)
        self._names[chosen] = rng.integers(1 << 60, size=count)

    def tracks(self, robot):
        away = unit(self.places - robot)
        places = self.places + self._bounds.position_error * away
        velocities = self._velocities + self._bounds.velocity_error * away
        return [
            Track(str(n), pair(p), pair(v)) for n, p, v in zip(self._names, places, velocities, strict=True)
        ]

    def advance(self, robot, velocity):
        """(N, SUBSTEPS + 1) their complex places during a tick."""
        wanted = self._top * unit(robot + self._leads * velocity - self.places) - self._velocities
        push = unit(wanted) * np.minimum(self._bounds.acceleration, np.abs(wanted) / TICK)
        times = SUBSTEP * np.arange(SUBSTEPS + 1)
        paths = self.places[:, None] + self._velocities[:, None] * times + push[:, None] * times**2 / 2
        self.places, self._velocities = paths[:, -1].copy(), self._velocities + push * TICK
        return paths


class Reckless:
    """A controller whose plans ignore people: dashes, spins and reversing, each held for 3 s."""

    def __init__(self, settings, rng):
        self.settings, self._rng, self._model = settings, rng, robot_model(settings.robot)
        self._controller = Controller(settings)
        self._controller.set_goal(FAR_GOAL)

    def step(self, now, pose, twist, tracks):
        controller, model = self._controller, self._model
        controller.observe_odom(now, RobotState(now, pose, twist))
        controller.observe_tracks(now, TrackSet.from_tracks(now, tracks, self.settings.people.size))
        if round(now / TICK) % 30 == 0:
            self._aim = model.velocity(tuple(self._rng.choice([-2.0, 0.0, 0.4, 2.0, 2.0], 3)), 0.0)
        start = controller.base.ahead(now)
        poses, velocities = [start.pose], [model.velocity(start.twist, start.pose[2])]
        for _ in range(25):
            velocities.append(model.approach(velocities[-1], self._aim, TICK))
            poses.append(model.move(poses[-1], *velocities[-2:], TICK))
        twists = [model.twist(velocity, pose[2]) for velocity, pose in zip(velocities, poses, strict=True)]
        blocks = np.array([poses]), np.array([twists])
        controller.follow(now, Trajectory(now, start.stamp, TICK, PlanStatus.CLEAR, "", FAR_GOAL, *blocks))
        return controller.command(now)


def contacts(driver, rng, seconds, enough=lambda closing: False):
    """The speed at which the robot closed on each person whom it touched, and the metres that it drove.

    The drive ends early once those speeds are `enough`.
    """
    settings = driver.settings
    model, people = robot_model(settings.robot), Pursuers(settings, rng)
    base, closing, driven = Base(model, REST, REST), [], 0.0
    for tick in range(round(seconds / TICK)):
        here = complex(*base.pose[:2])
        poses = base.advance(driver.step(tick * TICK, base.pose, base.twist, people.tracks(here)).twist)
        moved = complex(*base.pose[:2]) - here
        paths = people.advance(here, moved / TICK)
        speeds = closing_speeds(model, poses, paths, settings.people.size)
        closing += speeds[~np.isnan(speeds)].tolist()
        people.replace(~np.isnan(speeds) | (np.abs(people.places - here) > 8), here + moved)
        driven += abs(moved)
        if enough(closing):
            break
    return np.array(closing), driven


def reckless_contacts(robot, changes, **options):
    config, overrides = ROBOTS[robot]
    rng = np.random.default_rng(list(ROBOTS).index(robot))
    return contacts(Reckless(load_settings(config, overrides | changes), rng), rng, 90, **options)


@pytest.mark.parametrize("robot", ROBOTS)
def test_the_controller_alone_keeps_the_promise_under_reckless_plans(robot):
    closing, driven = reckless_contacts(robot, {})
    assert len(closing) >= 10
    assert driven > 8
    assert closing.max() < FAULT


@pytest.mark.parametrize("robot", [name for name in ROBOTS if name.endswith("0.2")])
def test_with_no_contact_speed_it_is_at_rest_or_leaving_at_every_contact(robot):
    closing, _ = reckless_contacts(robot, {"safety.contact_speed": 0.0})
    assert len(closing) >= 10
    assert closing.max() < ROUNDING


@pytest.mark.parametrize("robot", ROBOTS)
def test_without_the_check_the_same_people_are_driven_into(robot):
    def thrice_at_fault(closing):
        return sum(speed > 2 * FAULT for speed in closing) >= 3

    closing, _ = reckless_contacts(robot, {"safety.checked_stop": False}, enough=thrice_at_fault)
    assert thrice_at_fault(closing)


@pytest.mark.parametrize(
    "robot",
    ["holonomic disc 0.2", "diffdrive disc 0.0", "diffdrive off centre 0.2", "ackermann off centre 0.2"],
)
def test_the_whole_stack_keeps_the_promise(robot):
    nav = navigator(*ROBOTS[robot])
    nav.set_goal(FAR_GOAL.position)
    closing, driven = contacts(nav, np.random.default_rng(1), 25)
    assert len(closing) >= 1
    assert driven > 5
    assert closing.max() < FAULT


AMBUSHED = {
    "disc": ("diffdrive", {}, False),
    "delayed rectangle": ("delayed", RECTANGLE, False),
    "holonomic": ("holonomic", {}, False),
    "front lidar": ("diffdrive", {}, True),
    "front lidar alone": ("diffdrive", {"people.from_scan": True}, True),
}


def ambushes(name, changes):
    robot, overrides, front_lidar = AMBUSHED[name]
    return Ambushes(robot, overrides | changes, list(AMBUSHED).index(name), front_lidar)


@pytest.mark.parametrize("name", AMBUSHED)
def test_it_keeps_the_promise_to_people_who_step_out_from_behind_walls(name):
    drive = ambushes(name, {}).run(25)
    assert drive.driven > 10
    assert drive.sent >= 1
    assert max(drive.closing, default=0.0) < FAULT


@pytest.mark.parametrize("name", AMBUSHED)
@pytest.mark.parametrize("changes", [{"safety.checked_stop": False}, {"safety.hidden_speed": 0.0}], ids=str)
def test_without_the_check_those_people_are_driven_into(name, changes):
    def at_fault(closing):
        return max(closing, default=0.0) > 2 * FAULT

    assert at_fault(ambushes(name, changes).run(25, enough=at_fault).closing)
