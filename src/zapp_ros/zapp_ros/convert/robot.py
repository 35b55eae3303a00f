"""The robot's state, its goal and its commands."""

import math

from geometry_msgs.msg import Point, Pose, PoseStamped, TwistStamped, Vector3
from geometry_msgs.msg import Twist as TwistMessage
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from zapp_core.config.settings import FrameSettings
from zapp_core.geometry.plane import Twist
from zapp_core.types.base_estimate import BaseEstimate
from zapp_core.types.state import Command, Goal, RobotState
from zapp_msgs.msg import BaseEstimate as EstimateMessage
from zapp_msgs.msg import ControllerStatus
from zapp_msgs.msg import Goal as GoalMessage
from zapp_ros.convert.fields import read_time, read_yaw, write_header, write_yaw


def read_odometry(message: Odometry) -> RobotState:
    """A zero quaternion gives no heading, and so a state that is not valid."""
    pose = message.pose.pose
    yaw = read_yaw(message.pose.pose.orientation)
    return RobotState(
        read_time(message.header.stamp),
        (pose.position.x, pose.position.y, math.nan if yaw is None else yaw),
        read_twist(message.twist.twist),
    )


def write_odometry(state: RobotState, frames: FrameSettings) -> Odometry:
    message = Odometry(header=write_header(state.stamp, frames.odom), child_frame_id=frames.base)
    message.pose.pose = write_pose(*state.pose)
    message.twist.twist = write_twist(state.twist)
    return message


def read_estimate(message: EstimateMessage) -> BaseEstimate:
    pose, twist, gains = (tuple(block.tolist()) for block in (message.pose, message.twist, message.gains))
    return BaseEstimate(RobotState(read_time(message.header.stamp), pose, twist), message.lag, gains)


def write_estimate(estimate: BaseEstimate, frame: str) -> EstimateMessage:
    state = estimate.state
    pose, twist, gains = (list(map(float, block)) for block in (state.pose, state.twist, estimate.gains))
    header = write_header(state.stamp, frame)
    return EstimateMessage(header=header, pose=pose, twist=twist, lag=estimate.lag, gains=gains)


def write_pose(x: float, y: float, yaw: float | None) -> Pose:
    return Pose(position=Point(x=float(x), y=float(y)), orientation=write_yaw(yaw))


def read_twist(message: TwistMessage | TwistStamped) -> Twist:
    twist = message.twist if isinstance(message, TwistStamped) else message
    return twist.linear.x, twist.linear.y, twist.angular.z


def write_twist(twist: Twist) -> TwistMessage:
    vx, vy, wz = map(float, twist)
    return TwistMessage(linear=Vector3(x=vx, y=vy), angular=Vector3(z=wz))


def write_command(twist: Twist, header: Header, stamped: bool) -> TwistStamped | TwistMessage:
    return TwistStamped(header=header, twist=write_twist(twist)) if stamped else write_twist(twist)


def write_status(command: Command, header: Header) -> ControllerStatus:
    return ControllerStatus(header=header, status=command.status.value, reason=str(command.reason))


def read_goal_pose(message: PoseStamped) -> Goal:
    """A zero quaternion leaves the heading free."""
    return Goal((message.pose.position.x, message.pose.position.y), read_yaw(message.pose.orientation))


def write_goal_pose(goal: Goal, header: Header) -> PoseStamped:
    return PoseStamped(header=header, pose=write_pose(*goal.position, goal.yaw))


def read_goal(message: GoalMessage) -> Goal | None:
    if not message.active:
        return None
    x, y = map(float, message.position)
    return Goal((x, y), message.yaw if message.has_yaw else None, message.id)


def write_goal(goal: Goal | None, header: Header) -> GoalMessage:
    if goal is None:
        return GoalMessage(header=header)
    return GoalMessage(
        header=header,
        active=True,
        id=goal.id,
        position=[float(value) for value in goal.position],
        has_yaw=goal.yaw is not None,
        yaw=float(goal.yaw or 0.0),
    )
