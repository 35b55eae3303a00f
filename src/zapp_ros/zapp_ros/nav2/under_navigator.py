"""What Nav2's other servers need of ZAPP when it stands in for their controller and behaviour servers."""

from functools import partial

from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import Point32, Polygon, PolygonStamped

from zapp_core import style
from zapp_core.geometry.plane import place
from zapp_core.robots import robot_model
from zapp_core.types.reason import Reason
from zapp_msgs.action import Navigate
from zapp_ros import topics
from zapp_ros.actions.goals import Goals
from zapp_ros.convert.fields import write_header
from zapp_ros.nav2.lifecycle import StandIn
from zapp_ros.nav2.meaning import NavigatorWatch
from zapp_ros.node.lifecycle import ManagedNode

_NAVIGATORS = ("navigate_to_pose", "navigate_through_poses")
_UNDER_WAY = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
_GIVEN_UP = (GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_ABORTED)

_FOOTPRINT_PERIOD = 0.2


class UnderNavigator:
    """Answers the lifecycle manager, tells the collision monitor the footprint, and stops with Nav2."""

    def __init__(self, node: ManagedNode, goals: Goals) -> None:
        self._node = node
        self._goals = goals
        self._watch = NavigatorWatch()
        self._outline = style.footprint(robot_model(node.settings.robot))
        self._footprints = node.create_publisher(
            PolygonStamped, "local_costmap/published_footprint", topics.LATCHED
        )
        StandIn(node, "controller_server", leads=True)
        StandIn(node, "behavior_server", leads=False)
        for name in _NAVIGATORS:
            node.create_subscription(
                GoalStatusArray, f"{name}/_action/status", partial(self._on_status, name), topics.LATCHED
            )
        node.create_timer(_FOOTPRINT_PERIOD, self._publish_footprint)

    def drop_orphan(self) -> None:
        """End a job whose navigator has failed without cancelling it."""
        began = self._node.now() - self._goals.meter.elapsed
        action = self._goals.server.action
        if action and action.is_nav2s and self._watch.has_abandoned(began):
            self._goals.drop(Navigate.Result.STOPPED, Reason("Nav2's navigator has given up its goal"))

    def _on_status(self, navigator: str, message: GoalStatusArray) -> None:
        goals = message.status_list
        given_up = {bytes(each.goal_info.goal_id.uuid) for each in goals if each.status in _GIVEN_UP}
        self._watch.observe(
            self._node.now(), navigator, any(each.status in _UNDER_WAY for each in goals), given_up
        )

    def _publish_footprint(self) -> None:
        if state := self._node.frames.odometry.newest:
            points = [Point32(x=x, y=y) for x, y in place(self._outline, state.pose).tolist()]
            header = write_header(state.stamp, self._node.frames.odom)
            self._footprints.publish(PolygonStamped(header=header, polygon=Polygon(points=points)))
