"""Plans."""

from zapp_core.errors import InputError
from zapp_core.types.reason import Reason
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_msgs.msg import Trajectory as TrajectoryMessage
from zapp_ros.convert.fields import read_block, read_time, write_block, write_header, write_time
from zapp_ros.convert.robot import read_goal, write_goal


def read_trajectory(message: TrajectoryMessage) -> Trajectory:
    """Check the status and the lengths, and leave the numbers to `Trajectory.validate`."""
    try:
        status = PlanStatus(message.status)
    except ValueError as error:
        raise InputError(f"status {message.status} is none of those in Trajectory.msg") from error
    shape = (message.branches, message.knots, 3)
    return Trajectory(
        stamp=read_time(message.header.stamp),
        start=read_time(message.start),
        step=message.step,
        status=status,
        reason=Reason(message.reason),
        goal=read_goal(message.goal),
        poses=read_block(message.poses, shape, "poses"),
        twists=read_block(message.twists, shape, "twists"),
        consensus_steps=message.consensus_steps,
        clearance=message.clearance,
        solver_status=message.solver_status,
        solve_time=message.solve_time,
        nominal=read_block(message.nominal, (-1, 2), "nominal"),
        agent_paths=read_block(message.agent_paths, (-1, message.knots, 2), "agent_paths"),
        pending=read_block(message.goal.path, (-1, 2), "goal.path"),
    )


def write_trajectory(trajectory: Trajectory, frame: str) -> TrajectoryMessage:
    header = write_header(trajectory.stamp, frame)
    branches, knots = trajectory.poses.shape[:2]
    goal = write_goal(trajectory.goal, header)
    goal.path = write_block(trajectory.pending)
    return TrajectoryMessage(
        header=header,
        start=write_time(trajectory.start),
        step=float(trajectory.step),
        status=int(trajectory.status),
        reason=str(trajectory.reason),
        goal=goal,
        branches=branches,
        knots=knots,
        poses=write_block(trajectory.poses),
        twists=write_block(trajectory.twists),
        consensus_steps=int(trajectory.consensus_steps),
        clearance=float(trajectory.clearance),
        solver_status=trajectory.solver_status,
        solve_time=float(trajectory.solve_time),
        nominal=write_block(trajectory.nominal),
        agent_paths=write_block(trajectory.agent_paths),
    )
