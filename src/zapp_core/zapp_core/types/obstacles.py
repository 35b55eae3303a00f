"""Limits on the static obstacles that the stack accepts."""

from zapp_core.errors import InputError

MAX_OBSTACLES = 100_000
MAX_GENERATORS = 64


def check_obstacle_count(count: int, order: int) -> None:
    """Refuse too many zonotopes, or too many generators, before any work is spent on them."""
    if count > MAX_OBSTACLES or order > MAX_GENERATORS:
        raise InputError(
            f"{count} zonotopes of up to {order} generators are past the limit of "
            f"{MAX_OBSTACLES} with {MAX_GENERATORS}"
        )
