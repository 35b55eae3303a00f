"""Maps, people and predictions on matplotlib axes, in one style for every picture."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from zapp.tube_outlines import union_outline
from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walls import Walls
from zapp_core.style import PEOPLE, WALL
from zapp_core.types.prediction import Prediction
from zapp_planner.mpc.tubes import horizon_knots
from zapp_planner.mpc.visible_tubes import visible_tubes

_COATS = (0.2, 0.14, 0.08)
"""The opacities with which the likeliest tube's first third, first two thirds and whole are painted."""

_SAME_PATH = 0.25
"""A mode that stays this near a likelier one is not drawn again, m."""

_STANDING = 0.3
"""A path that ends this near its start has no arrow, m."""

_HEADING_KNOTS = 2
"""An arrow points along this many of its path's last steps."""


def draw_map(axes: Axes, grid: OccupancyMap) -> None:
    """Occupied cells in the colour of walls, and unknown ones paler."""
    height, width = grid.resolution * np.array(grid.values.shape)
    frame = Affine2D().rotate(grid.origin[2]).translate(*grid.origin[:2]) + axes.transData
    opacity = np.where(grid.values < 0, 60, 2.55 * grid.values.clip(0, 100)).astype(np.uint8)
    ink = Image.new("RGB", opacity.shape[::-1], WALL)
    ink.putalpha(Image.fromarray(opacity))
    axes.imshow(ink, origin="lower", extent=(0, width, 0, height), transform=frame, zorder=2)


def draw_body(axes: Axes, position: Sequence[float] | Array, size: float, square: bool, colour: str) -> None:
    x, y = position
    body = Rectangle((x - size / 2, y - size / 2), size, size) if square else Circle((x, y), size / 2)
    body.set(facecolor=colour, edgecolor="white", linewidth=0.8, zorder=4)
    axes.add_artist(body)


def draw_prediction(
    axes: Axes, prediction: Prediction, settings: Settings, walls: Walls, colours: Sequence[str]
) -> None:
    """Each person's modes over the planning horizon, in their colour.

    The likeliest is a solid arrow in a tube that fades with time. The others are dashed arrows in dashed
    outlines, the fainter the less likely.
    """
    polygons = visible_tubes(prediction, settings, walls)
    means = prediction.means[:, :, : horizon_knots(prediction, settings)]
    for tubes, paths, odds, colour in zip(polygons, means, prediction.probabilities, colours, strict=True):
        likeliest, *others = distinct_modes(paths, odds)
        for coat, opacity in enumerate(_COATS, 1):
            early = tubes[likeliest, : -(-coat * tubes.shape[1] // len(_COATS))]
            _draw_tube(axes, early, to_rgba(colour, opacity), to_rgba(colour, 0.7 * (coat == len(_COATS))))
        _draw_path(axes, paths[likeliest], to_rgba(colour), 2.0, "-")
        for mode in others:
            strength = 0.3 + 0.6 * float(odds[mode] / max(odds[likeliest], 1e-9))
            fill = to_rgba(colour, strength * _COATS[-1])
            edge = to_rgba(colour, 0.7 * strength)
            _draw_tube(axes, tubes[mode], fill, edge, "--")
            _draw_path(axes, paths[mode], to_rgba(colour, strength), 1.4, "--")


def distinct_modes(paths: Array, probabilities: Array) -> list[int]:
    """One person's modes, the likeliest first, less those whose path (M, K, 2) repeats a likelier one."""
    kept: list[int] = []
    for mode in np.argsort(-probabilities, kind="stable").tolist():
        if (np.linalg.norm(paths[kept] - paths[mode], axis=-1).max(axis=1) > _SAME_PATH).all():
            kept.append(mode)
    return kept


def people_legend(modes: int, horizon: float) -> list[Artist]:
    """The legend's entries for people who have this many modes, predicted `horizon` seconds ahead."""
    colour = PEOPLE[0]
    entries: list[Artist] = [
        Line2D([], [], color=colour, marker="o", markersize=9, linestyle="", label="person, a colour each"),
        Line2D([], [], color=colour, marker=">", linewidth=2, label=f"likeliest path, {horizon:.1f} s"),
        Patch(facecolor=to_rgba(colour, 0.25), edgecolor=colour, label="its tube, paler with time"),
        Line2D([], [], color=colour, alpha=0.6, linestyle="--", label="other modes, paler if less likely"),
    ]
    return entries[: (1, 3, 4)[min(modes, 2)]]


def _draw_tube(
    axes: Axes, polygons: Array, fill: tuple[float, ...], edge: tuple[float, ...], style: str = "-"
) -> None:
    outline = Path.make_compound_path(*(Path(line, closed=True) for line in union_outline(polygons)))
    axes.add_artist(PathPatch(outline, facecolor=fill, edgecolor=edge, linewidth=0.8, linestyle=style))


def _draw_path(axes: Axes, path: Array, colour: tuple[float, ...], width: float, style: str) -> None:
    if np.linalg.norm(path[-1] - path[0]) < _STANDING:
        return
    axes.plot(*path.T, color=colour, linewidth=width, linestyle=style, zorder=3)
    dx, dy = path[-1] - path[-1 - min(_HEADING_KNOTS, len(path) - 1)]
    head = Path([(1.0, 0.0), (-0.7, 0.65), (-0.4, 0.0), (-0.7, -0.65), (1.0, 0.0)], closed=True)
    head = head.transformed(Affine2D().rotate(np.arctan2(dy, dx)))
    axes.plot(*path[-1], marker=head, markersize=7 * width, color=colour, markeredgewidth=0, zorder=3)
