"""The services of Nav2's costmaps, on what the planner knows."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from nav2_msgs import srv
from nav2_msgs.msg import Costmap, CostmapMetaData

from zapp_core.arrays import Array, Mask
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.maps.clearance import ClearanceField
from zapp_core.robots import robot_model
from zapp_ros.convert.fields import write_block, write_header
from zapp_ros.convert.robot import read_goal_pose, write_pose
from zapp_ros.node.base import ZappNode

_LETHAL, _INSCRIBED = 254, 253

_REACHES = {"local_costmap": 2.5, "global_costmap": math.inf}
"""How far from the robot each costmap goes, m."""

Choice = Callable[[Array], Mask]
"""Says which places (N, 2) are meant."""


class Costmaps:
    """Under Nav2's navigator only the local costmap is ZAPP's.

    Args:
        forget: drops the chosen places that are only remembered, for a robot at a pose.
        clearances: gives those within a distance of a pose.
    """

    def __init__(
        self,
        node: ZappNode,
        forget: Callable[[Choice, Pose], None],
        clearances: Callable[[Pose, float], ClearanceField],
    ) -> None:
        self._node = node
        self._forget = forget
        self._clearances = clearances
        for name in list(_REACHES)[: 1 if node.settings.nav2.role == "controller" else None]:
            node.create_service(srv.GetCostmap, f"{name}/get_costmap", partial(self._get, _REACHES[name]))
            node.create_service(srv.ClearEntireCostmap, f"{name}/clear_entirely_{name}", self._clear)
            # The servers have the first name of each pair, and the Simple Commander calls the second.
            for kind, names in (
                (srv.ClearCostmapExceptRegion, (f"clear_except_{name}", "clear_costmap_except_region")),
                (srv.ClearCostmapAroundRobot, (f"clear_around_{name}", "clear_costmap_around_robot")),
                (srv.ClearCostmapAroundPose, (f"clear_around_pose_{name}", "clear_costmap_around_pose")),
            ):
                for each in names[: 2 if name == "local_costmap" else 1]:
                    node.create_service(kind, f"{name}/{each}", self._clear)

    def _clear(self, request: Any, response: Any) -> Any:
        """A region is a square of side `reset_distance`. These services have no way to refuse."""
        frames = self._node.frames
        state = self._node.frames.odometry.newest
        if state is None:
            return response
        center = state.pose[:2]
        try:
            if isinstance(request, srv.ClearCostmapAroundPose.Request):
                center = (
                    read_goal_pose(request.pose)
                    .placed(frames.floor_pose(request.pose.header.frame_id))
                    .position
                )
        except InputError as error:
            self._node.get_logger().warning(f"nothing was cleared round the pose: {error}")
            return response
        reach = getattr(request, "reset_distance", math.inf) / 2
        spares = isinstance(request, srv.ClearCostmapExceptRegion.Request)
        self._forget(lambda places: (np.abs(places - center).max(axis=1) <= reach) != spares, state.pose)
        return response

    def _get(self, reach: float, _: Any, response: Any) -> Any:
        """In the odometry frame, with a cost only where the robot cannot be. Empty without odometry."""
        if (state := self._node.frames.odometry.newest) is None:
            return response
        field = self._clearances(state.pose, reach)
        radius = robot_model(self._node.settings.robot).inner_radius
        costs = np.select([field.distances <= 0, field.distances < radius], [_LETHAL, _INSCRIBED]).astype(
            np.uint8
        )
        rows, columns = costs.shape
        metadata = CostmapMetaData(
            resolution=float(field.resolution), size_x=columns, size_y=rows, origin=write_pose(*field.origin)
        )
        header = write_header(self._node.now(), self._node.frames.odom)
        response.map = Costmap(header=header, metadata=metadata, data=write_block(costs, "B"))
        return response
