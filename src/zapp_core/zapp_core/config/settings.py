"""Every parameter of the stack, with its default, meaning and range."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from zapp_core.config.interface_settings import (
    AdapterSettings,
    CloudSettings,
    DockSettings,
    FrameSettings,
    MapSettings,
    Nav2Settings,
    RecordSettings,
    ScanSettings,
    TopicSettings,
    ZoneSettings,
)
from zapp_core.config.schema import option
from zapp_core.errors import InputError


@dataclass(frozen=True)
class RobotSettings:
    model: Literal["holonomic", "diffdrive", "ackermann"] = option("holonomic", "How the base moves.")
    footprint: Literal["disc", "rectangle"] = option("disc", "The outline, round `center`.")
    radius: float = option(0.3, "Radius of a disc footprint, m.", 0, 5)
    size: tuple[float, float] = option((0.6, 0.5), "Length and width of a rectangle footprint, m.", 0.01, 10)
    max_speed: float = option(1.5, "Speed limit, m/s.", 0.01, 20)
    max_reverse_speed: float = option(0.5, "Limit on backing up, m/s, unless `holonomic`.", 0, 20)
    max_acceleration: float = option(1.5, "Limit on speeding up and braking, m/s^2.", 0.01, 50)
    max_turn_rate: float = option(1.5, "Limit on turning, rad/s.", 0.01, 20)
    max_turn_acceleration: float = option(3.0, "Limit on changing the turn rate, rad/s^2.", 0.01, 100)
    limits_per_axis: bool = option(False, "`holonomic` limits hold on x and y separately, not on the norm.")
    delay: float = option(0.0, "Time from sending a command to the base acting on it, s.", 0, 1)
    center: tuple[float, float] = option((0.0, 0.0), "The footprint's centre in the base frame, m.", -5, 5)
    min_turning_radius: float = option(1.0, "Of the middle of the rear axle, m, for `ackermann`.", 0.05, 20)
    faces_travel: bool = option(True, "A `holonomic` base without `limits_per_axis` faces where it goes.")
    height: float = option(1.8, "With its load, m. Points above it are no obstacles.", 0.05, 5)


@dataclass(frozen=True)
class PeopleSettings:
    shape: Literal["disc", "box"] = option("disc", "A track is a disc, or a box along the odometry axes.")
    size: float = option(0.5, "Full width of a track that gives none, m.", 0.01, 10)
    max_speed: float = option(4.0, "Nobody is believed to move faster, m/s.", 0.1, 50)
    position_noise: float = option(0.03, "Standard deviation of the tracker's positions, m.", 0.001, 1)
    coast_time: float = option(1.0, "How long a person who is no longer reported is kept, s.", 0, 10)
    from_scan: bool = option(False, "Find the people in the lidars' scans; `tracks` may then stay silent.")


@dataclass(frozen=True)
class PredictorSettings:
    model: Literal["learned", "constant_velocity"] = option("constant_velocity", "Which predictor runs.")
    weights: str = option("hallway", "Shipped weights by name, or a file, for `learned`.")
    modes: int = option(1, "Most likely modes published for each person.", 1, 3)
    heedless_probability: float = option(
        0.2, "Probability of one more mode, in which the person ignores the robot; 0 leaves it out.", 0, 0.5
    )
    coverage: float = option(
        0.0, "Share of people whose whole path stays in the tubes, 0.5 up; 0 uses planner.sigmas.", 0, 0.999
    )
    jacobians: bool = option(True, "Publish how each mode responds to the robot's path.")
    range: float = option(10.0, "People further from the robot are not predicted, m.", 1, 200)
    acceleration_noise: float = option(0.3, "How fast `constant_velocity` grows unsure, m/s^1.5.", 0, 10)


@dataclass(frozen=True)
class PlannerSettings:
    solver: Literal["qp", "ipopt"] = option("qp", "Sequential QPs, or the paper's program.")
    rate: float = option(10.0, "Plans a second.", 0.5, 50)
    step: float = option(0.3, "Time step of a plan, s.", 0.02, 1)
    horizon_steps: int = option(12, "Steps in a plan.", 4, 60)
    consensus_steps: int = option(
        2, "Leading steps that all branches share; at least one planning period.", 1, 60
    )
    branches: int = option(2, "Branch y avoids each person's y-th most likely mode.", 1, 4)
    nearest_agents: int = option(0, "The solver sees only this many people; 0 is all within reach.", 0, 1000)
    continuous_time: bool = option(True, "The solver avoids collisions between steps too.")
    sigmas: float = option(1.0, "Size of the tubes, where the prediction brings no calibrated scale.", 0, 6)
    agent_margin: float = option(0.5, "Gap that plans aim to keep from people, where there is room, m.", 0, 2)
    obstacle_margin: float = option(0.05, "Gap that plans aim to keep from static obstacles, m.", 0, 2)
    max_jerk: float = option(
        5.0,
        "Limit on changing the acceleration, m/s^3; lower is calmer. A checked stop may exceed it.",
        0.1,
        1000,
    )
    starts: int = option(3, "Most first guesses refined in a cycle, the previous plan included.", 1, 10)
    iterations: int = option(2, "QPs for each guess, or IPOPT iterations.", 1, 200)
    time_limit: float = option(0.3, "Wall time after which the solver gives up, s.", 1e-6, 600)
    drive_unchecked: bool = option(False, "Drive a plan that fails the check even where braking is safer.")
    keep_side: Literal["right", "left", "none"] = option("right", "The side of a corridor to drive on.")
    max_path_deviation: float = option(
        2.0, "How far a way round an obstacle may lead from a given path, m; 0 waits.", 0, 20
    )
    waypoint_tolerance: float = option(0.5, "A waypoint is passed within this distance, m.", 0.05, 10)


@dataclass(frozen=True)
class SafetySettings:
    checked_stop: bool = option(True, "Send a command only if the stop after it is clear. A point has none.")
    position_error: float = option(0.05, "A person is within this distance of their track, m.", 0, 2)
    velocity_error: float = option(0.2, "Their velocity is within this of their track's, m/s.", 0, 10)
    acceleration: float = option(0.7, "They speed up, brake and turn no harder than this, m/s^2.", 0, 50)
    contact_speed: float = option(
        0.09, "At a contact the robot closes on a person no faster than this, m/s.", 0, 1
    )
    hidden_speed: float = option(
        1.4, "How fast somebody who is out of view may walk, m/s; 0 is nobody.", 0, 10
    )
    hidden_contact_speed: float = option(
        0.09, "The robot meets such a person no faster than this, m/s; 0 may close doors.", 0, 20
    )


@dataclass(frozen=True)
class ControllerSettings:
    rate: float = option(10.0, "Commands a second.", 2, 100)
    stamped: bool = option(True, "Publish `cmd_vel` as TwistStamped; false selects Twist.")
    position_gain: float = option(1.5, "Feedback on the distance to the plan, 1/s.", 0, 10)
    goal_tolerance: float = option(0.25, "The goal is reached within this distance, m.", 0.01, 10)
    heading_tolerance: float = option(0.05, "A goal's heading is reached within this angle, rad.", 0.005, 3.2)
    watch_tracks: bool = option(True, "Check the running plan against each new track list.")
    odom_timeout: float = option(0.35, "Brake when the newest odometry is older, s.", 0.02, 10)
    tracks_timeout: float = option(0.45, "Brake when no new track list comes for this long, s.", 0.02, 10)
    plan_grace: float = option(0.25, "Brake when the next plan is this late, s.", 0.02, 60)
    silent_when_idle: bool = option(False, "With no goal to drive to, send one zero and then no `cmd_vel`.")
    speed_limit: float = option(
        100.0, "The speed not to exceed, m/s; 0 stops. It may be set at any time.", 0, 100
    )
    autostart: bool = option(True, "Start in the lifecycle state `active`, and not in `unconfigured`.")
    progress_timeout: float = option(
        300.0,
        "Abort one of ZAPP's actions when the robot is held in one place this long, s; 0 waits.",
        0,
        1e6,
    )
    time_limit: float = option(0.0, "Abort one when it has taken this long in all, s; 0 is no limit.", 0, 1e6)


@dataclass(frozen=True)
class Settings:
    """One configuration. A parameter's ROS name is its path here, such as `robot.max_speed`."""

    robot: RobotSettings = RobotSettings()
    people: PeopleSettings = PeopleSettings()
    predictor: PredictorSettings = PredictorSettings()
    planner: PlannerSettings = PlannerSettings()
    controller: ControllerSettings = ControllerSettings()
    map: MapSettings = field(default_factory=MapSettings)
    scan: ScanSettings = field(default_factory=ScanSettings)
    frames: FrameSettings = field(default_factory=FrameSettings)
    adapter: AdapterSettings = field(default_factory=AdapterSettings)
    record: RecordSettings = field(default_factory=RecordSettings)
    safety: SafetySettings = SafetySettings()
    nav2: Nav2Settings = field(default_factory=Nav2Settings)
    zones: ZoneSettings = field(default_factory=ZoneSettings)
    cloud: CloudSettings = field(default_factory=CloudSettings)
    dock: DockSettings = field(default_factory=DockSettings)
    topics: TopicSettings = field(default_factory=TopicSettings)

    def __post_init__(self) -> None:
        planner = self.planner
        if self.people.from_scan and self.scan.use == "ignored":
            raise InputError(
                "scan.use: 'ignored' leaves people.from_scan no scans; the nearest valid choice is 'required'"
            )
        if 0 < self.predictor.coverage < 0.5:
            raise InputError("predictor.coverage: must be 0 or at least 0.5; the nearest valid choice is 0.5")
        published = self.predictor.modes + (self.predictor.heedless_probability > 0)
        if self.predictor.modes > 1 and published > planner.branches:
            raise InputError(
                f"planner.branches: {planner.branches} cannot cover the predictor's {published} modes; "
                f"the nearest valid choice is {published}"
            )
        needed = math.ceil(1 / (planner.rate * planner.step) - 1e-9)
        if planner.consensus_steps < needed:
            raise InputError(
                f"planner.consensus_steps: {planner.consensus_steps} steps of {planner.step:g} s are "
                f"shorter than the replanning period of {1 / planner.rate:g} s; "
                f"the nearest valid choice is {needed}"
            )
        if planner.consensus_steps > planner.horizon_steps:
            raise InputError(
                f"planner.consensus_steps: {planner.consensus_steps} is longer than planner.horizon_steps; "
                f"the nearest valid choice is {planner.horizon_steps}"
            )
        if planner.solver == "ipopt" and (self.robot.model, self.robot.limits_per_axis) != (
            "holonomic",
            True,
        ):
            raise InputError(
                "planner.solver: 'ipopt' is the paper's program, for a holonomic robot with limits_per_axis; "
                "the nearest valid choice is 'qp'"
            )
        if planner.solver == "ipopt" and any(self.robot.center):
            raise InputError("robot.center: 'ipopt' takes a centred footprint; set planner.solver to 'qp'")

    @property
    def horizon(self) -> float:
        """The length of a plan, s."""
        return self.planner.horizon_steps * self.planner.step

    @property
    def needs_scan(self) -> bool:
        """Whether the robot must wait for a first scan."""
        return self.scan.use == "required" or self.people.from_scan

    @property
    def followed_people(self) -> PeopleSettings:
        """`people` for the predictor and the controller. The scan tracker's lists are coasted already."""
        return replace(self.people, coast_time=0.0) if self.people.from_scan else self.people

    @property
    def checks_stop(self) -> bool:
        """Whether commands need a checked stop. The paper's point robot keeps the paper's rules."""
        return self.safety.checked_stop and (self.robot.footprint, self.robot.radius) != ("disc", 0)
