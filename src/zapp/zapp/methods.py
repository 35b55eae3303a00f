"""The methods that `zapp bench` compares and `zapp run --method` replays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from zapp.baselines.straight import Straight
from zapp.episode import Driver
from zapp.navigator import Navigator
from zapp_core.config.loading import own_values
from zapp_core.config.settings import Settings
from zapp_core.runtime.optional import optional_imports


@dataclass(frozen=True)
class Method:
    """A way to drive: ZAPP with some parameters changed, or a baseline.

    Attributes:
        published: it starts from the `paper` configuration's planner, which is slow.
    """

    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    published: bool = False
    baseline: str = ""

    def overrides(self) -> dict[str, Any]:
        return {**(own_values("paper") if self.published else {}), **self.changes}

    def driver(self, settings: Settings, seed: int) -> Driver:
        """Return the navigator or the baseline. Raises SetupError if a package that it needs is missing."""
        with optional_imports(f"the method '{self.baseline or self.label}'"):
            if self.baseline == "mppi":
                from zapp.baselines.mppi import Mppi

                return Mppi(settings, seed)
            if self.baseline == "orca":
                from zapp.baselines.orca import Orca

                return Orca(settings)
            return Straight(settings) if self.baseline else Navigator(settings)


_DISCRETE = {"planner.continuous_time": False}

METHODS = {
    "default": Method("ZAPP, default"),
    "discrete-time": Method("without continuous time", _DISCRETE),
    "no-jacobians": Method("without Jacobians", {"predictor.jacobians": False}),
    "one-branch": Method("without the second branch", {"planner.branches": 1}),
    "constant-velocity": Method("without learned prediction", {"predictor.model": "constant_velocity"}),
    "nearest-3": Method("nearest three agents only", {"planner.nearest_agents": 3}),
    "paper": Method("ZAPP as published", published=True),
    "paper-no-interaction": Method("ZAPP w/o Int.", {"predictor.jacobians": False}, published=True),
    "paper-no-dc": Method("ZAPP w/o DC", {"predictor.weights": "other_forces"}, published=True),
    "mats": Method("MATS", {"predictor.weights": "mats_hallway", **_DISCRETE}, published=True),
    "mats-no-dc": Method(
        "MATS w/o DC", {"predictor.weights": "mats_other_forces", **_DISCRETE}, published=True
    ),
    "mppi": Method("MPPI", baseline="mppi"),
    "orca": Method("ORCA", baseline="orca"),
    "straight": Method("straight ahead", baseline="straight"),
}
