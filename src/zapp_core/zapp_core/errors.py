"""The exceptions that ZAPP raises on purpose."""


class ZappError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(ZappError, ValueError):
    """A file, parameter or argument is wrong. The message names it and the cause."""


class SetupError(ZappError):
    """Something that must be installed is missing. The message says how to get it."""


class SolverError(ZappError):
    """A solver ran out of time or returned no usable plan."""


class Unreachable(ZappError):
    """No route leads to the goal. The message says why."""


class OffMap(Unreachable):
    """The goal lies beyond the map."""


class Occupied(Unreachable):
    """The robot does not fit at the goal."""


class Trapped(ZappError):
    """No route starts where the robot is, which says nothing about the goal."""
