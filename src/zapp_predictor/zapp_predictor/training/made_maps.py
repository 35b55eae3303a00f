"""Maps for training and scoring: spoilt as SLAM spoils them, or drawn round a recording that has none.

Points are complex numbers x + iy. A pair of constants is the range of a uniform draw.
"""

import math

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import binary_dilation, binary_erosion, zoom

from zapp_core.arrays import Mask, Places
from zapp_core.geometry.plane import as_places, compose
from zapp_core.maps.grid import UNKNOWN, OccupancyMap
from zapp_core.types.recording import Recording

_OCCUPIED = 100

_BROKEN_SHARE, _BREAK_LENGTH = 0.25, (0.3, 1.2)
"""This share of the walls is missing, in breaks of about this length, m."""

_MISPLACEMENT = 0.05
"""The standard deviation of the map's offset from the floor, on each axis, m."""

_SPECKLE = 1.0
"""Single cells for each m^2."""

_GHOSTS, _GHOST_SIZE = 0.06, (0.15, 0.9)
"""People and trolleys that stood there during mapping: so many for each m^2, of this size, m."""

_FLIGHTS, _STEP_LENGTH, _TREAD, _MOST_STEPS = 0.02, (1.0, 5.0), 0.35, 3
"""Steps that are drawn as walls: so many flights for each m^2, of this length and tread, m."""

_RESOLUTION, _MARGIN, _THICKNESS = 0.1, (0.5, 7.0), 0.3
"""A drawn hall's cells, how far its walls are from the outermost people, and their thickness, m."""

_FURTHEST = 200.0
"""A hall takes in the people within this distance of one of them, m, so that a glitch cannot make it huge."""

_FURNITURE, _FURNITURE_SIZE, _PASSING_ROOM = (0.0, 0.08), (0.3, 3.0), 0.4
"""So many pieces are tried for each m^2, with sides of this length, and kept if nobody comes this near, m."""

_SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2


def spoilt(grid: OccupancyMap, rng: np.random.Generator, severity: float = 1.0) -> OccupancyMap:
    """The map with hollow and broken walls, speckle, ghosts and steps, and a little out of place.

    `severity` scales how many faults there are. At 1, they cover about 4% of the floor.
    """
    solid = grid.values > _OCCUPIED // 2
    cell = grid.resolution
    faces = solid & ~binary_erosion(solid, iterations=int(rng.integers(1, 4)), border_value=1)
    coarse = rng.uniform(*_BREAK_LENGTH) / cell
    noise = zoom(rng.random([math.ceil(side / coarse) + 1 for side in solid.shape]), coarse, order=1)
    noise = noise[: solid.shape[0], : solid.shape[1]]
    faces &= noise >= np.quantile(noise, severity * _BROKEN_SHARE)
    faces |= rng.random(solid.shape) < severity * _SPECKLE * cell**2
    area = solid.size * cell**2
    outlines = []
    for _ in range(rng.poisson(area * severity * _GHOSTS)):
        outlines.append(_anywhere(_rectangle(*rng.uniform(*_GHOST_SIZE, 2)), solid.shape, cell, rng))
    for _ in range(rng.poisson(area * severity * _FLIGHTS)):
        treads = 1j * _TREAD * np.arange(rng.integers(_MOST_STEPS) + 1)[:, None]
        outlines += list(
            _anywhere(_rectangle(rng.uniform(*_STEP_LENGTH), cell) + treads, solid.shape, cell, rng)
        )
    values = np.where(
        faces | _drawn(outlines, solid.shape, cell), _OCCUPIED, np.where(solid, UNKNOWN, grid.values)
    )
    x, y = rng.normal(0.0, _MISPLACEMENT, 2)
    return OccupancyMap(values, cell, compose(grid.origin, (x, y, 0.0)))


def drawn_hall(recording: Recording, rng: np.random.Generator) -> OccupancyMap:
    """A rectangular hall round a recording's people, at any angle, with furniture where none of them goes."""
    turn = np.exp(2j * np.pi * rng.random())
    places = as_places(np.concatenate([walk.positions for walk in recording.walks])) / turn
    places = places[np.abs(places - places[len(places) // 2]) < _FURTHEST]
    left, right, bottom, top = rng.uniform(*_MARGIN, 4) + _THICKNESS
    corner = complex(places.real.min() - left, places.imag.min() - bottom)
    size = complex(places.real.max() + right, places.imag.max() + top) - corner
    cell = max(_RESOLUTION, abs(size) / 1000)
    shape = (math.ceil(size.imag / cell), math.ceil(size.real / cell))
    walkable = np.zeros(shape, bool)
    cells = (places - corner) / cell
    walkable[cells.imag.astype(int), cells.real.astype(int)] = True
    walkable = binary_dilation(walkable, iterations=math.ceil(_PASSING_ROOM / cell))
    solid = ~binary_erosion(np.ones(shape, bool), iterations=math.ceil(_THICKNESS / cell))
    for _ in range(rng.poisson(solid.size * _RESOLUTION**2 * rng.uniform(*_FURNITURE))):
        piece = _drawn(
            [_anywhere(_rectangle(*rng.uniform(*_FURNITURE_SIZE, 2)), shape, cell, rng)], shape, cell
        )
        if not (piece & walkable).any():
            solid |= piece
    origin = corner * turn
    return OccupancyMap(solid * _OCCUPIED, cell, (origin.real, origin.imag, float(np.angle(turn))))


def _rectangle(length: float, width: float) -> Places:
    return length * _SQUARE.real + 1j * width * _SQUARE.imag


def _anywhere(outline: Places, shape: tuple[int, ...], cell: float, rng: np.random.Generator) -> Places:
    """The outline, turned and moved to a random place on a map of this shape."""
    row, column = rng.random(2) * shape
    return outline * np.exp(2j * np.pi * rng.random()) + cell * complex(column, row)


def _drawn(outlines: list[Places], shape: tuple[int, ...], cell: float) -> Mask:
    image = Image.new("1", list(shape[::-1]))
    pen = ImageDraw.Draw(image)
    for outline in outlines:
        pen.polygon((outline / cell).view(float).tolist(), fill=1)
    return np.array(image)
