import math

import pytest

from zapp_core.types.state import Goal


@pytest.mark.parametrize(
    ("first", "second", "near"),
    [
        (Goal((0, 0)), Goal((0.3, 0.39)), True),
        (Goal((0, 0)), Goal((0.3, 0.41)), False),
        (Goal((0, 0), math.pi - 0.04), Goal((0, 0), 0.04 - math.pi), True),
        (Goal((0, 0), 0.0), Goal((0, 0), 0.11), False),
        (Goal((0, 0), 0.0), Goal((0, 0)), False),
    ],
)
def test_goals_are_near_when_both_place_and_heading_agree(first, second, near):
    assert first.is_near(second, 0.5, 0.1) == second.is_near(first, 0.5, 0.1) == near
