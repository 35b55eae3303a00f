"""From a Nav2 parameter file to ZAPP's settings."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from zapp.check.nav2_parameters import Nav2Parameters
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError

_CONTROLLER = "controller_server"
_SMOOTHER = "velocity_smoother"
_DOCKING = "docking_server"
_COSTMAPS = ("local_costmap", "global_costmap")

_CAUTIOUS = {"robot.max_acceleration": 1.0, "robot.max_turn_acceleration": 3.0, "robot.delay": 0.15}
"""Nav2's accelerations are often mere ceilings, far above what a base does, and it states no delay."""

_PADDING = 0.01
"""Nav2's default `footprint_padding`, m."""


class Conversion:
    """`settings` follow a Nav2 file, as far as ZAPP has counterparts.

    Attributes:
        notes: what the user must know or confirm.
        left_out: by node, the parameters that have no counterpart.

    Raises:
        InputError: naming the file, the parameter and the cause.
    """

    def __init__(self, path: Path, overrides: dict[str, Any]) -> None:
        self._file = Nav2Parameters(path)
        self._values: dict[str, Any] = {"people.from_scan": True, "controller.silent_when_idle": True}
        self.notes: list[str] = []
        self._follower = (self._file.names(_CONTROLLER, "controller_plugins") or ["FollowPath"])[0]
        model = self._model()
        self._convert_footprint()
        self._convert_limits(model)
        self._convert_tolerances()
        self._convert_topics()
        self._convert_sensors()
        self._convert_map()
        self._convert_filters()
        self._convert_docking()
        self._note_sim_time()
        self.left_out = self._file.unread()
        try:
            self.settings: Settings = load_settings(model, self._values | overrides)
        except InputError as error:
            raise InputError(f"{path}: it converts to a value that ZAPP refuses: {error}") from error

    def _set(self, name: str, value: Any) -> None:
        if value is not None:
            self._values[name] = value

    def _followers(self, *keys: str) -> list[float]:
        """The values that the path follower states, also where a rotation shim wraps it."""
        prefixes = (f"{self._follower}.", f"{self._follower}.primary_controller.")
        values = (self._file.number(_CONTROLLER, prefix + key) for prefix in prefixes for key in keys)
        return [value for value in values if value is not None]

    def _smoothers(self, axis: int, *keys: str) -> list[float]:
        return [value for key in keys for value in self._file.numbers(_SMOOTHER, key)[axis : axis + 1]]

    def _model(self) -> str:
        stated = str(self._file.get(_CONTROLLER, f"{self._follower}.motion_model") or "").lower()
        radii = self._followers("AckermannConstraints.min_turning_r") if "ackermann" in stated else []
        planner = (self._file.names("planner_server", "planner_plugins") or ["GridBased"])[0]
        turns_on_spot = self._file.get(_CONTROLLER, f"{self._follower}.use_rotate_to_heading") is not False
        if "ackermann" in stated or not (stated or turns_on_spot):
            radii.append(self._file.number("planner_server", f"{planner}.minimum_turning_radius") or 0.0)
        if "ackermann" in stated or any(radii):
            self._set("robot.min_turning_radius", max(radii) or None)
            return "ackermann"
        sideways = [*self._followers("max_vel_y"), *self._smoothers(1, "max_velocity")]
        moves_sideways = "omni" in stated or (not stated and bool(sideways))
        return "holonomic" if moves_sideways and all(sideways) else "diffdrive"

    def _convert_footprint(self) -> None:
        """The costmaps may disagree. The one whose footprint reaches furthest counts."""
        shapes = [shape for costmap in _COSTMAPS if (shape := self._shape(costmap))]
        if not shapes:
            raise InputError(f"{self._file.path}: no costmap states a footprint or a robot_radius")
        self._values |= max(shapes, key=lambda shape: shape[0])[1]

    def _shape(self, costmap: str) -> tuple[float, dict[str, Any]] | None:
        """How far the padded footprint reaches, and its parameters."""
        file = self._file
        padding, radius = (file.number(costmap, key) for key in ("footprint_padding", "robot_radius"))
        padding = _PADDING if padding is None else padding
        corners = self._corners(costmap)
        if not len(corners):
            if not radius:
                return None
            return radius + padding, {"robot.footprint": "disc", "robot.radius": round(radius + padding, 4)}
        low, high = corners.min(axis=0) - padding, corners.max(axis=0) + padding
        reach = float(np.hypot(*corners.T).max()) + padding
        if math.pi * reach**2 < np.prod(high - low):
            return reach, {"robot.footprint": "disc", "robot.radius": round(reach, 4)}
        size = (high - low).round(4).tolist()
        center = ((high + low) / 2).round(4).tolist()
        return reach, {"robot.footprint": "rectangle", "robot.size": size, "robot.center": center}

    def _corners(self, costmap: str) -> np.ndarray:
        stated = self._file.get(costmap, "footprint") or []
        try:
            corners = np.array(yaml.safe_load(stated) if isinstance(stated, str) else stated, dtype=float)
        except (yaml.YAMLError, TypeError, ValueError):
            corners = np.full(1, math.nan)
        if corners.size and not (
            corners.shape[1:] == (2,) and len(corners) > 2 and np.isfinite(corners).all()
        ):
            raise self._file.error(costmap, "footprint", "expected three or more corners [x, y]")
        return corners

    def _convert_limits(self, model: str) -> None:
        """Where the follower and the smoother both state a limit, the lower one holds."""
        followers = self._followers
        smoothers = self._smoothers
        speeds = followers(
            "max_vel_x", "max_speed_xy", "vx_max", "desired_linear_vel", "max_linear_vel", "v_linear_max"
        )
        if model == "holonomic":
            speeds += followers("max_vel_y", "vy_max") + smoothers(1, "max_velocity")
        limits = {
            "robot.max_speed": speeds + smoothers(0, "max_velocity"),
            "robot.max_turn_rate": followers(
                "max_vel_theta", "wz_max", "rotate_to_heading_angular_vel", "v_angular_max"
            )
            + smoothers(2, "max_velocity"),
            "robot.max_acceleration": followers("acc_lim_x", "decel_lim_x", "ax_max", "ax_min")
            + smoothers(0, "max_accel", "max_decel"),
            "robot.max_turn_acceleration": followers(
                "acc_lim_theta", "decel_lim_theta", "az_max", "max_angular_accel"
            )
            + smoothers(2, "max_accel", "max_decel"),
        }
        for name, values in limits.items():
            self._set(name, min((abs(value) for value in values if value), default=None))
        if "robot.max_speed" not in self._values:
            self._set("robot.max_speed", 0.5)
            self.notes.append("The file states no top speed, so robot.max_speed is Nav2's default of 0.5 m/s")
        if model != "holonomic":
            backward = followers("min_vel_x", "vx_min") + smoothers(0, "min_velocity")
            reverse = min([self._values["robot.max_speed"], *(max(-value, 0.0) for value in backward)])
            # A follower that never reverses leaves that to Nav2's backup behaviour, at 0.15 m/s.
            allowed = [abs(value) for value in smoothers(0, "min_velocity")]
            self._set(
                "robot.max_reverse_speed", reverse or min([0.15, self._values["robot.max_speed"], *allowed])
            )
        for name, cautious in _CAUTIOUS.items():
            self._set(name, min(self._values.get(name, math.inf), cautious))
        assumed = ", ".join(f"{name} {self._values[name]:g}" for name in _CAUTIOUS)
        self.notes.append(f"The checked stop rests on these, which `zapp check --drive` measures: {assumed}")

    def _convert_tolerances(self) -> None:
        file = self._file
        goal, progress = (
            (
                file.names(_CONTROLLER, f"{kind}_plugins")
                or file.names(_CONTROLLER, f"{kind}_plugin")
                or [kind]
            )[0]
            for kind in ("goal_checker", "progress_checker")
        )
        self._set("controller.goal_tolerance", file.number(_CONTROLLER, f"{goal}.xy_goal_tolerance") or 0.25)
        turn = file.number(_CONTROLLER, f"{goal}.yaw_goal_tolerance") or 0.25
        self._set("controller.heading_tolerance", min(turn, math.pi))
        self._set("nav2.progress_timeout", file.number(_CONTROLLER, f"{progress}.movement_time_allowance"))
        task = file.get("waypoint_follower", "waypoint_task_executor_plugin")
        if (pause := file.number("waypoint_follower", f"{task}.waypoint_pause_duration")) is not None:
            self._set("nav2.waypoint_pause", pause / 1000)

    def _convert_topics(self) -> None:
        file = self._file
        nodes = ("collision_monitor", _SMOOTHER, _CONTROLLER)
        self._set("controller.stamped", max(file.flag(node, "enable_stamped_cmd_vel") for node in nodes))
        odometries = [file.get(node, "odom_topic") for node in (_CONTROLLER, "bt_navigator", _SMOOTHER)]
        targets = {
            "odom": next(filter(None, odometries), None),
            "cmd_vel": file.get("collision_monitor", "cmd_vel_out_topic"),
            "map": file.get("global_costmap", "static_layer.map_topic"),
        }
        rules = [f"{name}:={_topic(to)}" for name, to in targets.items() if to and _topic(to) != name]
        self._set("topics.remap", " ".join(rules))
        self._set("frames.base", file.get("local_costmap", "robot_base_frame"))
        self._set("frames.odom", file.get("local_costmap", "global_frame"))

    def _convert_sensors(self) -> None:
        """The sources of every layer that is in use. Each is then one that the robot waits for."""
        file = self._file
        topics = defaultdict(list)
        for costmap in _COSTMAPS:
            for layer in self._layers(costmap, "plugins"):
                for source in file.names(costmap, f"{layer}.observation_sources"):
                    kind = file.get(costmap, f"{layer}.{source}.data_type") or "LaserScan"
                    topics[kind].append(_topic(file.get(costmap, f"{layer}.{source}.topic") or source))
        for kind, name in (("LaserScan", "scan.topics"), ("PointCloud2", "cloud.topics")):
            self._set(name, ", ".join(dict.fromkeys(topics[kind])) or None)
        sensors = list(dict.fromkeys(topics["LaserScan"] + topics["PointCloud2"]))
        if len(sensors) > 1:
            self.notes.append(
                f"Unlike Nav2, ZAPP stands while any of {', '.join(sensors)} is silent. Take those that the "
                "robot "
                "lacks out of scan.topics and cloud.topics"
            )
        if topics["PointCloud2"]:
            self.notes.append("Set robot.height, since only what is lower than that is an obstacle")

    def _layers(self, costmap: str, key: str) -> list[str]:
        return [
            name
            for name in self._file.names(costmap, key)
            if self._file.flag(costmap, f"{name}.enabled", True)
        ]

    def _convert_map(self) -> None:
        file = self._file
        layers = self._layers("global_costmap", "plugins")
        plugins = [str(file.peek("global_costmap", f"{name}.plugin")) for name in layers]
        # Nav2's default layers include the static one.
        self._set("map.required", not layers or any("StaticLayer" in plugin for plugin in plugins))
        if (frame := file.get("global_costmap", "global_frame")) != "map":
            self._set("map.frame", frame)

    def _convert_filters(self) -> None:
        file = self._file
        topics = []
        for costmap in _COSTMAPS:
            for name in self._layers(costmap, "filters") + self._layers(costmap, "plugins"):
                if str(file.peek(costmap, f"{name}.plugin")).endswith(("KeepoutFilter", "SpeedFilter")):
                    file.get(costmap, f"{name}.plugin")
                    topics.append(
                        _topic(file.get(costmap, f"{name}.filter_info_topic") or "costmap_filter_info")
                    )
        if topics:
            self._set("zones.topics", ", ".join(dict.fromkeys(topics)))
            self.notes.append("Keep the servers of the filters' masks running, or name the files in `zones`")

    def _convert_docking(self) -> None:
        file = self._file
        self._set("dock.backward", file.flag(_DOCKING, "dock_backwards"))
        self._set("dock.speed", min(file.number(_DOCKING, "controller.v_linear_min") or 0.12, 0.5))
        if str(database := file.get(_DOCKING, "dock_database") or "").startswith("/"):
            self._set("dock.database", database)
        for plugin in file.names(_DOCKING, "dock_plugins")[:1]:
            if offset := file.number(_DOCKING, f"{plugin}.staging_x_offset"):
                self._set("dock.staging_distance", abs(offset))

    def _note_sim_time(self) -> None:
        """Nav2's launch files overwrite this parameter, so makers leave it at true for real robots too."""
        if max(self._file.flag(node, "use_sim_time") for node in self._file.nodes):
            self.notes.append("use_sim_time is false here, as Nav2's launch files make it")


def _topic(name: Any) -> str:
    """Relative, since makers write a slash that their launch files replace by the robot's namespace."""
    return str(name).replace("<robot_namespace>", "").strip().lstrip("/")
