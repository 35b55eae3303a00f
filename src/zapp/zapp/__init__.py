"""Navigation among people who react to the robot."""

from zapp.navigator import Navigator
from zapp_core.cloud import Cloud
from zapp_core.errors import InputError, ZappError
from zapp_core.reason import Cause, Reason
from zapp_core.scan import Scan
from zapp_core.state import Command, Status
from zapp_core.tracks import Track
from zapp_core.zonotope import Zonotope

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
