"""The setting's rules for the outcome and for intrusion."""

from collections.abc import Collection

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Twist
from zapp_sim.contact import people_gaps
from zapp_sim.crowdnav.crowd import CrowdNavCrowd
from zapp_sim.crowdnav.options import STEP
from zapp_sim.judge import Judge
from zapp_sim.measures import INTRUSION_RADIUS

_GOAL_RADIUS = 0.3
"""The robot succeeds when its centre is nearer than this to the goal, at any speed, m."""


class CrowdNavJudge(Judge):
    """Looks only at the positions between steps: for a timeout, then a collision, then success."""

    _crowd: CrowdNavCrowd

    @property
    def goal_radius(self) -> float:
        return _GOAL_RADIUS

    def add_tick(
        self, time: float, poses: Array, twist: Twist, people: Array, in_view: Collection[str]
    ) -> None:
        crowd = self._crowd
        ids = self._crowd.advanced_ids()
        radii = np.array([crowd.size_of(name) / 2 for name in ids])
        gaps = people_gaps(self._model, poses[1:], people, 0.0, squares=False) - radii[:, None]
        present = np.array([crowd.is_present(name) for name in ids], dtype=bool)
        gaps[~present] = np.inf
        foreseen = crowd.foreseen[[name in in_view for name in ids]]

        self._end = time + STEP
        self._clearance = min(self._clearance, float(gaps[:, -1].min(initial=np.inf)))
        self._odometer.add(poses)
        self._add_ride(poses[1:], twist, poses[-1, 2], people[present])
        self._intrusion.count(
            bool((np.linalg.norm(foreseen - poses[0, :2], axis=-1) < INTRUSION_RADIUS).any())
        )

        collided = gaps[:, -1] < 0
        if self._end >= self._scene.timeout:
            self.outcome = "timeout"
        elif collided.any():
            self.outcome = "crash"
            self._hit = "person"
            self._contacts.add(poses, ids, people, 0.0, np.where(collided[:, None], gaps, np.inf))
        elif self.remaining(poses[-1:])[0] < 0:
            self.outcome = "goal"
        if self.outcome:
            self._intrusion.count(False)  # the step that ends an episode counts, and never intrudes
