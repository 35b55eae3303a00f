"""Navigation among people who react to the robot."""

from zapp.navigator import Navigator
from zapp_core.errors import InputError, ZappError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.types.cloud import Cloud
from zapp_core.types.reason import Cause, Reason
from zapp_core.types.scan import Scan
from zapp_core.types.state import Command, Status
from zapp_core.types.tracks import Track

__all__ = [
    "Cause",
    "Cloud",
    "Command",
    "InputError",
    "Navigator",
    "Reason",
    "Scan",
    "Status",
    "Track",
    "ZappError",
    "Zonotope",
]
