"""Track histories, predictors, their training and the shipped weights."""

from zapp_core import aliases

aliases.install()
