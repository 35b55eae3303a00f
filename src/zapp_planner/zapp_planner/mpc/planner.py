"""From a prediction to a checked, time-stamped plan."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from zapp_core.arrays import Array
from zapp_core.base_estimate import BaseEstimate
from zapp_core.hazards import Hazards
from zapp_core.maps.walls import NO_WALLS, Layer, Walls
from zapp_core.odometry import OdometryLog
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.robots.forecast import Forecast
from zapp_core.settings import Settings
from zapp_core.state import Cause, Goal, RobotState
from zapp_core.trajectory import PlanStatus, Trajectory
from zapp_core.zonotope import Zonotope
from zapp_planner.mapping.surroundings import Surroundings
from zapp_planner.mpc.comfort import scheduled
from zapp_planner.mpc.facing import yaws_along
from zapp_planner.mpc.goal_margins import with_room_at_goal
from zapp_planner.mpc.input_faults import input_fault
from zapp_planner.mpc.judge import Judged, judge, single_course
from zapp_planner.mpc.looks import ExpectedMotion, hidden_stop_reach, hiding_places_until
from zapp_planner.mpc.miss_rate import MissRate
from zapp_planner.mpc.problem import Problem
from zapp_planner.mpc.reference import make_reference
from zapp_planner.mpc.sight import first_motion, solve_in_sight
from zapp_planner.mpc.solvers import make_solver
from zapp_planner.mpc.states import shifted_controls
from zapp_planner.mpc.stop_reach import obstacles_in_reach, tracked_stop_reach
from zapp_planner.mpc.tubes import clip_people, ends_at_walls, people_tubes
from zapp_planner.routing.route import Route
from zapp_planner.routing.router import Trapped, Unreachable
from zapp_planner.routing.warm_up import warm_up_world
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes


class Planner:
    """The contingency MPC. A plan takes effect `latency` plus the base's delay after it is asked for.

    Attributes:
        hazards: what the controller needs to check the stops along the newest plan, in order of time.
        speed_limit: the next plan slows to this, m/s.
    """

    def __init__(self, settings: Settings, latency: float) -> None:
        self._settings, self._lead = settings, latency + settings.robot.delay
        self._latency = latency
        self._model = robot_model(settings.robot)
        self._robot = Robot.of(self._model, settings.planner.step)
        self._solver = make_solver(settings.planner)
        self._forecast = Forecast(self._model, 1 / settings.controller.rate)
        self.surroundings = Surroundings(settings)
        self._goal: Goal | None = None
        self.speed_limit = settings.controller.speed_limit
        self.reset()
        self._warm_up()
        self.reset()

    def reset(self) -> None:
        """Forget everything that has a time, as when the clock jumps back. The goal stays."""
        self._forecast.reset()
        self.hazards: list[Hazards] = []
        self._misses = MissRate()
        self.surroundings.reset()
        self._odometry = OdometryLog(self._settings.controller.odom_timeout)
        self._state: RobotState | None = None
        self._estimate: BaseEstimate | None = None
        self._previous: tuple[float, Array] | None = None

    def set_obstacles(self, obstacles: Zonotope) -> None:
        self.surroundings.set_obstacles(obstacles)

    def set_goal(self, goal: Goal | None) -> None:
        self._goal = goal

    def observe_odom(self, state: RobotState) -> None:
        if state.is_valid and (self._state is None or state.stamp >= self._state.stamp):
            self._state = state
            self._odometry.add(state)

    def observe_estimate(self, estimate: BaseEstimate) -> None:
        """Take the controller's estimate of the base. Plans start from it while it keeps up with odometry."""
        if estimate.is_valid:
            self._estimate, self._forecast.model = (
                estimate,
                robot_model(estimate.limits(self._settings.robot)),
            )
            self._robot = Robot.of(self._forecast.model, self._robot.step)

    def plan(self, now: float, prediction: Prediction) -> Trajectory:
        """Forecast the start, describe the problem, solve it, and check it. Bad input gives a stop."""
        started = time.perf_counter()
        if self._goal is None:
            return self.halt(now, "", PlanStatus.IDLE)
        if fault := input_fault(now, self._state, prediction, self._settings.controller):
            return self.halt(now, fault)
        assert self._state is not None
        self.surroundings.digest_scans(now, self._odometry, prediction)
        if doubt := self.surroundings.scan_doubt(now):
            return self.halt(now, doubt)
        start = self._forecast.advance(self._newest(self._state), max(now, prediction.stamp) + self._lead)
        self.surroundings.observe_people(now, self._state.pose, prediction)
        walls = (
            self.surroundings.walls(start.pose[:2])
            if self._robot.radius + self._robot.half_width
            else NO_WALLS
        )
        self.surroundings.look_round(self._odometry, prediction)
        near = self.surroundings.near(start.pose)
        try:
            route = self.surroundings.route(now, start, self._goal, near, walls, prediction)
        except Unreachable as error:
            return self.halt(now, Cause.GOAL.because(str(error)), PlanStatus.REFUSED)
        except Trapped as error:
            return self.halt(now, Cause.BLOCKED.because(str(error)))
        route = replace(route, reason=self.surroundings.scans.slip.reason or route.reason)
        self._misses.observe(prediction)
        problem = self._describe(start, route, prediction, near, walls)
        judged = solve_in_sight(problem, start, self.surroundings, partial(self._solve, start=start.stamp))
        if isinstance(judged, str):
            return self.halt(now, judged)
        if self._settings.checks_stop:
            self.hazards = self._hazards(problem, judged, start.stamp)
        judged = replace(judged, reason=judged.reason or route.reason)
        trajectory = self._publish(problem, judged, prediction.stamp, start.stamp)
        return replace(trajectory, solve_time=time.perf_counter() - started)

    def halt(self, now: float, reason: str, status: PlanStatus = PlanStatus.STOP) -> Trajectory:
        """A trajectory that tells the controller to brake."""
        self._expect(now + self._lead, None)
        return Trajectory(
            now, now + self._lead, self._robot.step, status, reason, self._goal, pending=self._pending()
        )

    def _pending(self) -> Array:
        return self.surroundings.global_planner.pending(self._goal) if self._goal else np.zeros((0, 2))

    def _newest(self, measured: RobotState) -> RobotState:
        estimate, period = self._estimate and self._estimate.state, 1 / self._settings.controller.rate
        return estimate if estimate and abs(measured.stamp - estimate.stamp) < 1.5 * period else measured

    def _describe(
        self, start: RobotState, route: Route, prediction: Prediction, near: Tubes, walls: Walls
    ) -> Problem:
        settings, state = self._settings, self._robot.state(start)
        people, reaction, weights = people_tubes(prediction, settings, start.stamp, self._solver.trust)
        cutting = walls if ends_at_walls(prediction, settings) else NO_WALLS
        clipped, off_mean = clip_people(people, prediction.sizes, cutting)
        width = self.surroundings.width if settings.checks_stop else np.inf  # only the stop allows less room
        robot = self._robot.slowed_to(min(self.speed_limit, self.surroundings.scans.slip.speed_limit))
        problem = Problem(
            scheduled(settings.planner, width, self._misses.erratic),
            robot,
            state,
            (route.points[-1, 0], route.points[-1, 1]),
            make_reference(route, start.pose[2], robot, settings.planner.horizon_steps),
            clipped,
            reaction,
            near,
            weights,
            off_mean,
        )
        guess = self._guess(state, start.stamp)
        controls = np.zeros((settings.planner.horizon_steps, 2)) if guess is None else guess
        expected = single_course(problem, controls, "").states[0, :-1]
        if self._robot.omnidirectional and settings.planner.solver == "qp":
            yaws = yaws_along(
                self._model, self._robot, route, start, expected, self.surroundings.scans.view.front
            )
            problem = replace(problem, yaws=yaws)
        if not settings.checks_stop:
            return problem
        if self._goal is not None:
            problem = with_room_at_goal(problem, self._goal, settings)
        reaction_time = self._lead + 1 / settings.controller.rate
        tracked = tracked_stop_reach(problem, expected[:, :2], walls, settings)
        motion = ExpectedMotion(self._robot, expected, start.stamp)
        hidden = hidden_stop_reach(self.surroundings.hidden, motion, reaction_time, settings)
        return replace(problem, reach=np.concatenate([tracked, hidden]), reaction_time=reaction_time)

    def _hazards(self, problem: Problem, judged: Judged, start: float) -> list[Hazards]:
        """What the controller checks its stops against, for each list of tracks until the next plan."""
        settings, hidden = self._settings, self.surroundings.hidden
        unslowed = replace(problem, robot=self._robot)  # the robot may still be above a new limit
        obstacles = obstacles_in_reach(unslowed, settings)
        blind = hidden.blind_side.places_toward(first_motion(problem, judged)[1])
        motion = ExpectedMotion(self._robot, judged.solution.states[0, :-1], start)
        span = 1 / settings.planner.rate + self._latency
        return [
            Hazards(obstacles, np.concatenate([places, blind]), until)
            for until, places in hiding_places_until(hidden, motion, span, settings)
        ]

    def _guess(self, state: Array, start: float) -> Array | None:
        """The last plan's controls from `start` on, unless it has run out."""
        if self._previous is None or start - self._previous[0] >= self._settings.horizon:
            return None
        return shifted_controls(self._robot, state, self._previous[1], start - self._previous[0])

    def _solve(self, problem: Problem, start: float) -> Judged | str:
        """The new plan; failing that the last one, while it still checks clear; else why to stop."""
        guess = self._guess(problem.start, start)
        outcome: Judged | str
        try:
            outcome = judge(problem, self._solver.solve(problem, guess))
        except Exception as error:  # whatever a solver raises, the robot must still be told what to do
            outcome = Cause.SOLVER.because(str(error) or type(error).__name__)
        if guess is not None and (isinstance(outcome, str) or outcome.status == PlanStatus.STOP):
            last = judge(problem, single_course(problem, guess, "last plan"))
            if last.status == PlanStatus.CLEAR:
                return replace(last, reason=outcome if isinstance(outcome, str) else "")
        return outcome

    def _publish(self, problem: Problem, judged: Judged, stamp: float, start: float) -> Trajectory:
        whole = judged.solution.states[:, :-1]
        knots = slice(None if judged.steps is None else judged.steps + 1)
        states = whole[:, knots]
        turn_rates = 0.0 if judged.yaws is None else judged.yaws[knots, 1]
        trajectory = Trajectory(
            stamp,
            start,
            self._robot.step,
            judged.status,
            judged.reason,
            self._goal,
            states[..., :3],
            self._robot.twists(states, turn_rates),
            problem.settings.consensus_steps,
            judged.verdict.clearance,
            judged.solution.status,
            nominal=self._solver.nominal_path(problem, judged.solution, 1 / problem.settings.rate),
            agent_paths=judged.verdict.expected[:, knots],
            pending=self._pending(),
        )
        self._previous = (start, whole[0])
        self._expect(start, trajectory if trajectory.drivable else None)
        return trajectory

    def _expect(self, start: float, plan: Trajectory | None) -> None:
        """Note the commands that the controller will send until after the next plan takes effect."""
        period = 1 / self._settings.controller.rate
        for tick in range(round(1 / (self._settings.planner.rate * period)) + 1 if self._lead else 0):
            velocity = (0.0, 0.0, 0.0)
            if plan is not None:
                pose, twist = plan.sample(start + (tick + 1) * period)
                velocity = self._model.velocity(tuple(twist.tolist()), pose[2])
            self._forecast.expect(start + tick * period, velocity)

    def _warm_up(self) -> None:
        """Solve one small problem, so that no kernel is compiled or loaded while the robot moves."""
        spread, near = np.zeros((1, 1, 2, 2, 2)), np.full((1, 1, 2, 2), 0.7)
        prediction = Prediction(
            0.0, 1.0, np.zeros((2, 2)), ("",), np.ones((1, 2)), np.ones((1, 1)), near, spread
        )
        route, nothing = Route(np.array([[0.0, 0.0], [9.0, 0.0]])), self.surroundings.near((0, 0, 0))
        problem = self._describe(RobotState(0.0, (0, 0, 0), (0, 0, 0)), route, prediction, nothing, NO_WALLS)
        problem = replace(problem, settings=replace(problem.settings, time_limit=600.0, iterations=1))
        judge(problem, self._solver.solve(problem, None))
        clip_people(problem.people, prediction.sizes, Walls((Layer(np.ones((1, 1), bool), 1.0, (0, 0, 0)),)))
        warm_up_world(self._settings)
        single_course(problem, np.zeros((problem.settings.horizon_steps, 2)), "")
