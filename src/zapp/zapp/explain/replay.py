"""Running a recording's inputs through the stack again."""

import math
from dataclasses import dataclass

from zapp.explain.playback import Playback
from zapp.explain.topics import Role
from zapp.navigator import Navigator
from zapp_core.config.loading import override
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import place
from zapp_core.types.state import Command
from zapp_core.types.tracks import Track

_UNKNOWN = (math.nan, math.nan, math.nan)


@dataclass
class Agreement:
    """Of so many `commands`, how many were the `same`, and the largest differences, m/s and rad/s."""

    commands: int = 0
    same: int = 0
    speed: float = 0.0
    turn_rate: float = 0.0

    def add(self, recorded: Command, replayed: Command) -> None:
        speed, turn_rate = difference(recorded, replayed)
        self.commands += 1
        self.same += not (speed or turn_rate)
        self.speed = max(self.speed, speed)
        self.turn_rate = max(self.turn_rate, turn_rate)

    def __str__(self) -> str:
        if self.same == self.commands:
            return f"The replay gives all {self.commands} commands as they were recorded."
        return (
            f"The replay changes {self.commands - self.same} of {self.commands} commands, "
            f"by up to {self.speed:.2f} m/s and {self.turn_rate:.2f} rad/s."
        )


def difference(first: Command, second: Command) -> tuple[float, float]:
    """In velocity, m/s, and in turn rate, rad/s."""
    return math.dist(first.twist[:2], second.twist[:2]), abs(first.twist[2] - second.twist[2])


class Replay:
    """Feeds a `Navigator` what a playback takes in. The robot moves as recorded, whatever it is now told.

    Attributes:
        command: the answer to the inputs of the newest recorded status.
    """

    def __init__(self, playback: Playback, settings: Settings) -> None:
        self._playback = playback
        self._navigator = Navigator(override(settings, {"map.file": ""}))
        has_tracker = Role.TRACKS in playback.roles or settings.people.from_scan
        self._people = Role.TRACKS if has_tracker else Role.PEOPLE
        self._tracks: list[Track] | None = None
        self._map: object = None
        self._goal: object = None
        self._obstacles = playback.obstacles
        self.command: Command | None = None
        self.agreement = Agreement()

    def observe(self, role: Role) -> None:
        playback = self._playback
        navigator = self._navigator
        if role is Role.SCAN and playback.scan:
            navigator.observe_scan(playback.scan)
        elif role is self._people:
            self._tracks = playback.tracks if role is Role.TRACKS else playback.people
        elif role is Role.OBSTACLES and not playback.obstacles.same_as(self._obstacles):
            self._obstacles = playback.obstacles
            navigator.set_obstacles([playback.obstacles])
        elif role is Role.SPEED_LIMIT:
            navigator.set_speed_limit(playback.speed_limit)
        elif role is Role.STATUS:
            self._place_map()
            self._set_goal()
            self.command = self._step()
            self.agreement.add(playback.command, self.command)

    def _place_map(self) -> None:
        grid = self._playback.map
        frame = self._playback.map_frame
        if grid and frame and (grid, frame) != self._map:
            self._map = (grid, frame)
            self._navigator.set_map(grid, frame)

    def _set_goal(self) -> None:
        playback = self._playback
        navigator = self._navigator
        goal = playback.goal
        frame = playback.goal_frame
        if (goal and goal.id) == self._goal:
            return
        self._goal = goal and goal.id
        if goal is None or frame is None:
            navigator.set_goal(None)
            return
        path = place(playback.goal_path.path.reshape(-1, 2), frame).tolist()
        end = goal.position if goal.yaw is None else (*goal.position, goal.yaw)
        if playback.waypoints and playback.waypoints.goal_id == goal.id:
            navigator.set_waypoints([*path[:-1], end])
        else:
            navigator.set_goal(end)
            navigator.set_path(path or None)

    def _step(self) -> Command:
        playback = self._playback
        state = self._playback.state
        tracks = self._tracks
        self._tracks = None
        if abs(state.stamp - playback.stamp) < 1e-9:
            return self._navigator.step(state.stamp, state.pose, state.twist, tracks)
        pose = playback.odometry.pose_at(playback.stamp) or _UNKNOWN
        return self._navigator.step(playback.stamp, pose, state.twist, tracks)
