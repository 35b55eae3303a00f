"""The contingency MPC from one cycle to the next: describing a problem, solving it, and keeping the plan."""

import math
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.maps.walls import NO_WALLS, Layer, Walls
from zapp_core.robots import robot_model
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import Goal, RobotState
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_planner.mapping.world_model import WorldModel
from zapp_planner.mpc.dynamics.controls import shifted_controls
from zapp_planner.mpc.facing import yaws_along
from zapp_planner.mpc.judge import CheckedPlan, judge, single_course
from zapp_planner.mpc.looks import ExpectedMotion, hidden_stop_reach
from zapp_planner.mpc.problem import Problem
from zapp_planner.mpc.solvers import make_solver
from zapp_planner.mpc.stop_reach import tracked_stop_reach
from zapp_planner.mpc.tubes import clip_people, ends_at_walls, heedless_paths, people_tubes
from zapp_planner.plan_start import PlanStart
from zapp_planner.routing.route import Route
from zapp_planner.safety.tubes import Tubes


class LocalPlanner:
    """Warm-starts each problem from the last plan, and falls back on that plan while it checks clear.

    Args:
        reaction_time: from asking for a plan until a stop after its first command begins, s.
    """

    def __init__(
        self, settings: Settings, world: WorldModel, origin: PlanStart, reaction_time: float
    ) -> None:
        self._settings = settings
        self._world = world
        self._origin = origin
        self._reaction_time = reaction_time
        self._model = robot_model(settings.robot)
        self._solver = make_solver(settings.planner)
        self.reset()

    def reset(self) -> None:
        """Forget the last plan."""
        self._previous: tuple[float, Array] | None = None

    def describe(
        self,
        start: RobotState,
        goal: Goal,
        route: Route,
        prediction: Prediction,
        walls: Walls,
        obstacles: Tubes,
        speed_limit: float,
    ) -> Problem:
        settings = self._settings
        robot = self._origin.robot
        state = robot.state(start)
        people, reaction, weights = people_tubes(prediction, settings, start.stamp, self._solver.trust)
        problem = Problem(
            settings.planner,
            robot.slowed_to(speed_limit),
            state,
            self._origin.accelerations(start),
            goal.position,
            settings.controller.goal_tolerance,
            route,
            clip_people(people, prediction.sizes, walls if ends_at_walls(prediction, settings) else NO_WALLS),
            people.centers,
            heedless_paths(prediction, settings, start.stamp),
            self._world.standing_people.stood,
            reaction,
            weights,
            obstacles,
            walls,
            settings.checks_stop,
        )
        guess = self._guess(state, start.stamp)
        controls = np.zeros((settings.planner.horizon_steps, 2)) if guess is None else guess
        expected = single_course(problem, controls, "").states[0, :-1]
        if robot.omnidirectional and settings.planner.solver == "qp":
            yaws = yaws_along(self._model, robot, route, start, expected, self._world.scans.view.front)
            problem = replace(problem, yaws=yaws)
        if not settings.checks_stop:
            return problem
        tracked = tracked_stop_reach(problem, expected[:, :2], settings)
        motion = ExpectedMotion(robot, expected, start.stamp)
        hidden = hidden_stop_reach(self._world.hidden, motion, self._reaction_time, settings)
        return replace(problem, reach=np.concatenate([tracked, hidden]), reaction_time=self._reaction_time)

    def solve(self, problem: Problem, start: float) -> CheckedPlan | Reason:
        """The new plan; failing that the last one, while it still checks clear; else why to stop."""
        guess = self._guess(problem.start, start)
        outcome: CheckedPlan | Reason
        try:
            outcome = judge(problem, self._solver.solve(problem, guess))
        except Exception as error:  # whatever a solver raises, the robot must still be told what to do
            outcome = Cause.SOLVER.because(str(error) or type(error).__name__)
        if guess is not None and (isinstance(outcome, Reason) or outcome.status == PlanStatus.STOP):
            last = judge(problem, single_course(problem, guess, "last plan"))
            if last.status == PlanStatus.CLEAR:
                return replace(last, reason=outcome if isinstance(outcome, Reason) else NO_REASON)
        return outcome

    def adopt(
        self, problem: Problem, judged: CheckedPlan, goal: Goal, stamp: float, start: float
    ) -> Trajectory:
        """The plan as a trajectory, as far as it has checked. The next problem starts from all of it."""
        robot = self._origin.robot
        whole = judged.solution.states[:, :-1]
        knots = slice(None if judged.steps is None else judged.steps + 1)
        states = whole[:, knots]
        turn_rates = 0.0 if judged.yaws is None else judged.yaws[knots, 1]
        self._previous = (start, whole[0])
        return Trajectory(
            stamp,
            start,
            robot.step,
            judged.status,
            judged.reason,
            goal,
            states[..., :3],
            robot.twists(states, turn_rates),
            problem.settings.consensus_steps,
            judged.verdict.clearance,
            judged.solution.status,
            nominal=self._solver.nominal_path(problem, judged.solution, 1 / problem.settings.rate),
            agent_paths=judged.verdict.expected[:, knots],
        )

    def remaining_path(self, start: float) -> Array | None:
        """The last plan's places (K, 2) from `start` on, if that plan is recent."""
        if self._previous is None or start - self._previous[0] >= self._settings.horizon / 4:
            return None
        passed = math.ceil((start - self._previous[0]) / self._origin.robot.step)
        return self._previous[1][passed:, :2]

    def warm_up(self) -> None:
        """Solve one small problem, so that no kernel is compiled or loaded while the robot moves."""
        prediction = Prediction(
            stamp=0.0,
            step=1.0,
            ego_path=np.zeros((2, 2)),
            ids=("",),
            sizes=np.ones((1, 2)),
            probabilities=np.ones((1, 1)),
            means=np.full((1, 1, 2, 2), 0.7),
            covariances=np.zeros((1, 1, 2, 2, 2)),
            jacobians=np.zeros((1, 1, 2, 2, 2, 2)),
        )
        at_rest = RobotState(0.0, (0, 0, 0), (0, 0, 0))
        route = Route(np.array([[0.0, 0.0], [9.0, 0.0]]))
        walls = Walls((Layer(np.ones((1, 1), bool), 1.0, (0, 0, 0)),))
        self._world.standing_people.observe(at_rest.pose, prediction, walls)
        nothing = self._world.near(at_rest.pose)
        problem = self.describe(at_rest, Goal((9.0, 0.0)), route, prediction, walls, nothing, math.inf)
        problem = replace(problem, settings=replace(problem.settings, time_limit=600.0, iterations=1))
        judge(problem, self._solver.solve(problem, None))
        clip_people(problem.people, prediction.sizes, walls)

    def _guess(self, state: Array, start: float) -> Array | None:
        """The last plan's controls from `start` on, unless it has run out."""
        if self._previous is None or start - self._previous[0] >= self._settings.horizon:
            return None
        return shifted_controls(self._origin.robot, state, self._previous[1], start - self._previous[0])
