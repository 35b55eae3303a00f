"""A small crowd whose every sample is known, for writing in each format."""

import numpy as np

# Frame, id, x and y. Ten frames are 0.4 s.
ROWS = [
    (100 + 10 * k, person, round(x + 0.4 * vx * k, 3), round(y + 0.4 * vy * k, 3))
    for k in range(12)
    for person, first, x, y, vx, vy in [
        (1, 0, -2.125, 0.5, 1.21, 0.1),
        (2, 0, 9.031, 4.25, -1.33, 0.0),
        (10, 3, 3.5, -6.007, 0.2, 1.17),
    ]
    if k >= first
]
TIMED = [(frame / 25, *rest) for frame, *rest in ROWS]


def table(rows, header=None, separator=","):
    lines = [separator.join(map(str, row)) for row in rows]
    return "\n".join([header, *lines] if header else lines) + "\n"


PLAIN = table(ROWS, separator="\t")
CSV = table(TIMED, "time,id,x,y")
OBSMAT = table(
    [[f"{value:15.7e}" for value in (frame * 0.6, person, x, 0, y, 1, 0, 1)] for frame, person, x, y in ROWS],
    separator=" ",
)
TRAJNET = '{"scene": {"id": 0, "p": 1, "s": 100, "e": 210, "fps": 2.5, "tag": [1, []]}}\n' + "".join(
    f'{{"track": {{"f": {frame}, "p": {person}, "x": {x}, "y": {y}}}}}\n' for frame, person, x, y in ROWS
)


def assert_is_the_crowd(recording, shift=0.0, prefix=""):
    assert [walk.id for walk in recording.walks] == [f"{prefix}{person}" for person in (1, 2, 10)]
    for walk in recording.walks:
        expected = np.array([row for row in TIMED if f"{prefix}{row[1]}" == walk.id])
        np.testing.assert_allclose(walk.times, expected[:, 0] + shift, rtol=0, atol=1e-9)
        np.testing.assert_allclose(walk.positions, expected[:, 2:], rtol=0, atol=1e-6)
