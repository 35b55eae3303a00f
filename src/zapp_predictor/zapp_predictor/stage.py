"""The predictor's part of the loop: from odometry, tracks and the last plan to a prediction."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, interpolation, rotate
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import robot_model
from zapp_core.robots.odometry import OdometryLog
from zapp_core.runtime.timing import CLOCK_SLACK
from zapp_core.tracking.self_filter import inside_footprint, without
from zapp_core.tracking.tracker import NOBODY, Tracker
from zapp_core.types.prediction import Prediction
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import MAX_PEOPLE, Track, TrackSet
from zapp_core.types.trajectory import Trajectory
from zapp_predictor.factory import make_monitor, make_predictor
from zapp_predictor.wall_layers import ODOMETRY_FRAME, WallLayers

_JITTER = 0.02


class PredictorStage:
    """Plain state and logic behind the predictor node. Times are in seconds, on the clock of the stamps.

    `walls` is None for a predictor that does not see them.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self.predictor = make_predictor(settings)
        self.coverage = make_monitor(settings, self.predictor)
        memory = self.predictor.step * self.predictor.history_steps
        self._tracker = Tracker(
            settings.followed_people, max(memory, settings.horizon + 1) if self.coverage else memory
        )
        self._obstacles = Zonotope.stack([])
        self.walls = WallLayers(settings) if self.predictor.sees_walls else None
        self.reset()

    def reset(self) -> None:
        """Forget everything that has a time, as when the clock jumps back."""
        self._tracker.reset()
        if self.coverage:
            self.coverage.forget_pending()
        if self.walls:
            self.walls.reset()
        self._odometry = OdometryLog(self._settings.controller.odom_timeout)
        self._state: RobotState | None = None
        self._plan: Trajectory | None = None
        self._predicted = -math.inf
        self._requested = self._news = False

    def set_obstacles(self, obstacles: Zonotope, frame: Pose = ODOMETRY_FRAME) -> None:
        """`frame` is the place of their frame in the odometry frame."""
        self._obstacles = obstacles.placed(frame) if any(frame) else obstacles
        if self.walls:
            self.walls.set_obstacles(obstacles, frame)

    def set_map(self, grid: OccupancyMap | None, frame: Pose = ODOMETRY_FRAME) -> None:
        """`frame` is the place of its frame in the odometry frame. None removes the map."""
        if self.walls:
            self.walls.set_map(grid, frame)

    def observe_odom(self, state: RobotState) -> None:
        if state.is_valid and (self._state is None or state.stamp >= self._state.stamp):
            self._state = state
            self._odometry.add(state)

    def observe_tracks(self, tracks: TrackSet) -> None:
        """Nobody inside the footprint is predicted: the robot cannot get away from what it carries."""
        center = self._state.pose[:2] if self._state else (0.0, 0.0)
        tracks = tracks.nearest(center, MAX_PEOPLE)
        self._tracker.update(without(tracks, inside_footprint(tracks, self._model, self._odometry)))
        self._news = self._news or self._tracker.stamp == tracks.stamp

    def people(self, now: float) -> list[Track]:
        """Everybody who is followed, as they are estimated to be now; nobody while the tracks are stale."""
        if (seen := self._fresh_stamp(now)) is None:
            return []
        state = self._tracker.history(max(now, seen), 1.0, 1)
        blocks = (state.positions[:, 0], state.velocities[:, 0], state.sizes)
        return [Track(*row) for row in zip(state.ids, *(map(tuple, b.tolist()) for b in blocks), strict=True)]

    def observe_plan(self, plan: Trajectory) -> None:
        self._plan = plan

    def request_replan(self) -> None:
        self._requested = True

    def due(self, now: float) -> bool:
        """Whether to predict now. Without new tracks, it first waits half a period for them."""
        periods = 1.0 if self._news else 1.5
        return self._requested or now - self._predicted >= periods / self._settings.planner.rate - _JITTER

    def predict(self, now: float) -> Prediction | None:
        """Everybody in range, from the newest tracks on. None without odometry or fresh tracks."""
        seen = self._fresh_stamp(now)
        state = self._state
        predictor = self.predictor
        if seen is None or state is None:
            return None
        stamp = seen if self._news else max(seen, now)
        self._predicted = max(now, stamp)
        self._requested = False
        self._news = False
        history = self._tracker.history(stamp, predictor.step, predictor.history_steps)
        gaps = np.hypot(*(history.positions[:, 0] - state.pose[:2]).T) - np.hypot(*history.sizes.T) / 2
        if len(history) > MAX_PEOPLE:
            nearest = np.argsort(gaps)[:MAX_PEOPLE]
            history = history.select(nearest)
            gaps = gaps[nearest]
        wanted = np.flatnonzero(gaps < self._settings.predictor.range)
        ego_path = self._ego_path(stamp + predictor.times, state)
        if self.walls:
            self.walls.observe(history)
        # A predictor that does not see walls need not take the argument. With nobody near, none are drawn.
        sight = {"walls": self.walls.around(now, state.pose[:2])} if self.walls and len(wanted) else {}
        prediction = predictor.predict(history, wanted, self._obstacles, ego_path, **sight)
        if self.coverage is None:
            return prediction
        self.coverage.settle(seen, self._tracker.witnessed)
        return self.coverage.publish(prediction, np.where(history.established, history.keys, NOBODY)[wanted])

    def _fresh_stamp(self, now: float) -> float | None:
        """The stamp of the newest tracks; None if there are none, or they are stale."""
        seen = self._tracker.stamp
        if seen is None or now - seen > self._settings.controller.tracks_timeout + CLOCK_SLACK:
            return None
        return seen

    def _ego_path(self, times: Array, state: RobotState) -> Array:
        """The last plan's nominal path where it is current, and otherwise the present velocity kept up."""
        velocity = rotate(state.twist[0], state.twist[1], state.pose[2])
        coasting = state.pose[:2] + (times[:, None] - state.stamp) * velocity
        plan = self._plan
        if plan is None or not plan.drivable or len(plan.nominal) < 2 or times[0] > plan.end:
            return coasting
        planned = interpolation(times - plan.start, plan.step, len(plan.nominal), extend=True) @ plan.nominal
        return np.where(times[:, None] < plan.start, coasting, planned)
