"""How robots move, and the space that they take."""

from zapp_core.config.settings import RobotSettings
from zapp_core.robots.ackermann import Ackermann
from zapp_core.robots.diffdrive import DiffDrive
from zapp_core.robots.holonomic import Holonomic
from zapp_core.robots.model import RobotModel, Velocity

__all__ = ["Ackermann", "DiffDrive", "Holonomic", "RobotModel", "Velocity", "robot_model"]

_MODELS: dict[str, type[RobotModel]] = {
    "holonomic": Holonomic,
    "diffdrive": DiffDrive,
    "ackermann": Ackermann,
}


def robot_model(settings: RobotSettings) -> RobotModel:
    """The model that the settings name."""
    return _MODELS[settings.model](settings)
