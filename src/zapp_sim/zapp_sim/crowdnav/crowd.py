"""The setting's crowd: ORCA people who never see the robot, change their goals, and are replaced."""

import math

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_sim.crowdnav.options import STEP, CrowdNav
from zapp_sim.crowdnav.people import Body, OrcaRule, make_person, new_goal
from zapp_sim.crowds.crowd import SUBSTEP, Crowd, People
from zapp_sim.measures import INTRUSION_LEADS

_FIRST_CASE_SEED, _CASES_PER_EPISODE = 1000, 2
"""Case c seeds the generator with 1000 + c + the seed offset, and the test script runs every second case."""

_HALF_SIDE, _SHORTEST_TRIP = 6.0, 8.0
"""The robot's start and goal lie within this of the origin on each axis, and at least so far apart, m."""

_VIEW = 5.0
"""The robot sees a person across a gap of at most this, m."""

_GOAL_CHANGE_STEPS, _GOAL_CHANGE_CHANCE = 20, 0.5


class CrowdNavCrowd(Crowd):
    """Draws the robot's trip and then the people, in the order and from the generator that the setting uses.

    Attributes:
        robot: its start, until the crowd advances, and its goal.
        foreseen: (N, 5, 2) where the people of the last step would be after it and the next four, if
            nobody changed their goal or was replaced.
    """

    tick = STEP

    def __init__(self, options: CrowdNav, robot_radius: float, seed: int) -> None:
        case_seed = _FIRST_CASE_SEED + _CASES_PER_EPISODE * seed + options.seed_offset
        self._rng = np.random.RandomState(case_seed % 2**32)
        self._randomised = options.randomised
        while math.dist(*(trip := self._rng.uniform(-_HALF_SIDE, _HALF_SIDE, (2, 2)))) < _SHORTEST_TRIP:
            pass
        self.robot = Body(trip[0], trip[1], robot_radius)
        self.bodies: list[Body] = []
        self._sizes: dict[str, float] = {}
        self._ids: list[str] = []
        for _ in range(options.count):
            name, person = self._make_person()
            self._ids.append(name)
            self.bodies.append(person)
        self.size = max(self._sizes.values(), default=0.0)
        self._rules = [self._rule(slot) for slot in range(options.count)]
        self._velocities: Array = np.zeros((options.count, 2))
        self._future: list[tuple[Array, Array]] = []
        self._steps = 0
        self._observed = People(tuple(self._ids), self._positions(), self._velocities.copy())
        self.foreseen: Array = np.zeros((options.count, 0, 2))

    def people(self) -> People:
        """Everybody as the last step left them, which is before those who arrived were replaced."""
        return self._observed

    def is_present(self, name: str) -> bool:
        """Whether a person has not been replaced yet."""
        return name in self._ids

    def size_of(self, name: str) -> float:
        return self._sizes[name]

    def in_range(self, here: Array) -> Mask:
        radii = np.array([self._sizes[name] / 2 for name in self._observed.ids])
        return np.hypot(*(self._observed.positions - here).T) - radii - self.robot.radius <= _VIEW

    def advance(self, robot_path: Array) -> Array:
        before = self._positions()
        self._look_ahead()
        self.foreseen = np.stack([positions for positions, _ in self._future], axis=1)
        after, self._velocities = self._future.pop(0)
        for body, position in zip([*self.bodies, self.robot], [*after, robot_path[-1]], strict=True):
            body.position = position
        self._observed = People(tuple(self._ids), after, self._velocities.copy())
        self._steps += 1
        if self._randomised and self._steps % _GOAL_CHANGE_STEPS == 0:
            self._change_goals()
        self._replace_arrivals()
        return np.linspace(before, after, round(STEP / SUBSTEP) + 1, axis=1)[:, 1:]

    def _positions(self) -> Array:
        return np.array([body.position for body in self.bodies]).reshape(-1, 2)

    def _make_person(self) -> tuple[str, Body]:
        """A new id and its person, whose neighbour distance overwrites the one that all newcomers share."""
        person = make_person([self.robot, *self.bodies], self._randomised, self._rng)
        name = str(len(self._sizes))
        self._neighbour_distance = person.neighbour_distance
        self._sizes[name] = 2 * person.radius
        return name, person

    def _rule(self, slot: int) -> OrcaRule:
        return OrcaRule(slot, self.bodies, self._neighbour_distance)

    def _look_ahead(self) -> None:
        """Fill `_future` with positions and velocities. It holds good until a goal or a person changes."""
        while len(self._future) < len(INTRUSION_LEADS):
            positions, velocities = (
                self._future[-1] if self._future else (self._positions(), self._velocities)
            )
            state = positions.tolist(), velocities.tolist()
            pairs = zip(self._rules, self.bodies, strict=True)
            chosen = np.array([rule.velocity(*state, body.goal) for rule, body in pairs]).reshape(-1, 2)
            self._future.append((positions + STEP * chosen, chosen))

    def _change_goals(self) -> None:
        for person in self.bodies:
            if self._rng.random_sample() <= _GOAL_CHANGE_CHANCE:
                others = [body for body in (self.robot, *self.bodies) if body is not person]
                person.goal = new_goal(person, others, self._rng)
                self._future.clear()

    def _replace_arrivals(self) -> None:
        arrived = [
            slot for slot, body in enumerate(self.bodies) if math.dist(body.position, body.goal) < body.radius
        ]
        for slot in arrived:
            self._ids[slot], self.bodies[slot] = self._make_person()
            self._velocities[slot] = 0.0
            self._future.clear()
        for slot in arrived:  # a newcomer copies the radii at their first step, when all have been made
            self._rules[slot] = self._rule(slot)
