"""A base that is held at a flying start, as the simulator holds it until the stack is ready."""

from zapp_core.config.loading import load_settings
from zapp_core.robots import robot_model
from zapp_core.types.state import RobotState
from zapp_planner.control.base_observer import BaseObserver
from zapp_sim.base import Base


def test_commands_to_a_held_base_are_not_taken_for_lag_once_it_is_let_go():
    settings = load_settings("hallway")
    model = robot_model(settings.robot)
    base, observer = Base(model, (0.0, 0.0, 0.0), (2.0, 0.0, 0.0)), BaseObserver(model, settings)
    for tick in range(20):
        observer.observe(RobotState(tick / 10, base.pose, base.twist))
        assert observer.response.lag < 0.1
        command = observer.send(tick / 10, (min(observer.estimate.state.twist[0] + 0.3, 4.0), 0.0, 0.0))
        if tick >= 8:
            base.advance(command)
