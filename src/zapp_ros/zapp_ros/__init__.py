"""What the nodes share: topics, message conversions, parameters, frames and markers."""

from zapp_core import aliases

aliases.install()
