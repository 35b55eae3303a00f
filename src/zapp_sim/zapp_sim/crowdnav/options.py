"""The `crowdnav` entry of a scene file."""

from dataclasses import dataclass

from zapp_core.config.schema import option

STEP = 0.25
"""Everybody chooses a velocity this often, and keeps it meanwhile, s."""

DECIDED_KEYS = (
    "start",
    "start_speed",
    "goal",
    "finish_x",
    "walls",
    "settle",
    "map",
    "floor_plan",
    "obstacles",
    "unmapped",
    "glass",
    "lidar",
    "base",
    "occlusion",
    "stop_at_contact",
)
"""The scene keys that the setting decides itself."""


@dataclass(frozen=True)
class CrowdNav:
    """The defaults are those of the published tables."""

    count: int = option(20, "Number of people.", 0, 100)
    randomised: bool = option(True, "People differ in radius and speed limit, and change their goals.")
    seed_offset: int = option(425, "The test script's seed.", 0, 2**31)
