"""Where the robot and the people go in ward.sdf. A place is x + iy, in metres."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Round:
    """A person's pace, m/s, and the places where they stop in turn, each with the mean time there, s."""

    pace: float
    stops: list[tuple[complex, float]]


GOALS = {
    "bed 2": 1.5 + 5.6j,
    "bed 3": 4.9 + 5.1j,
    "linen cart": 1.2 + 1.1j,
    "desk, west end": 5.4 + 1.1j,
    "bed 5": 8.0 + 5.3j,
    "window": 9.6 + 7.4j,
    "bed 7": 11.3 + 5.1j,
    "drug trolley": 11.4 + 1.7j,
    "desk, east end": 7.4 + 1.1j,
    "west door": 4.4 + 2.3j,
}

ROUNDS = {
    "nurse": Round(1.3, [(6.4 + 1.1j, 5), (2.6 + 4.1j, 4), (3.2 + 7.2j, 4)]),
    "doctor": Round(1.2, [(3.8 + 6.7j, 6), (10.2 + 6.7j, 6)]),
    "porter": Round(1.4, [(12.2 + 1.3j, 5), (0.6 + 1.9j, 5)]),
    "visitor": Round(1.0, [(9.0 + 6.7j, 10), (12.2 + 0.5j, 8)]),
}
"""By the names of the people's models."""
