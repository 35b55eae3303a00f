"""A run as a still picture or an animation, showing what rviz2 would."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from PIL import Image

from zapp import drawing
from zapp.episode import Frame
from zapp_core import style
from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import place
from zapp_core.maps.walkable import WalkableMap
from zapp_core.maps.walls import Layer, Walls
from zapp_core.runtime.textfile import replacing
from zapp_core.types.trajectory import PlanStatus
from zapp_sim.simulation import Simulation

_MOST_FRAMES = 150
_PALETTE_FRAMES = 8
"""A GIF's colours are chosen from about this many of its frames."""

_MOMENTS = (0.2, 0.45, 0.7, 1.0)
"""The shares of the run at which a PNG shows it."""

_PANEL, _SOLE_PANEL = (9.0, 7.0), (12.0, 8.0)
"""The most width and height of a panel that is beside another, and of one that is not, inches."""

_WINDOW = (20.0, 13.0)
"""What a panel shows of a larger floor, m."""

_MARGIN, _WALL_MARGIN = 3.0, 0.5
"""The view takes in this much round the robot's path, but only this much beyond the outer walls, m."""


@dataclass(frozen=True)
class _Run:
    """What all panels share. `view` (2, 2) is the lower and upper corners of what is shown."""

    simulation: Simulation
    settings: Settings
    frames: Sequence[Frame]
    title: str
    view: Array
    walls: Walls
    colours: dict[str, str]


def save_picture(
    path: Path, simulation: Simulation, settings: Settings, frames: Sequence[Frame], title: str
) -> None:
    """A GIF of the whole run, or a PNG of four moments, the last of which is its end."""
    view = _view(simulation, frames)
    layers = [Layer.of_shapes(simulation.floor.solids, view.mean(axis=0), np.ptp(view, axis=0).max() / 2)]
    layers += [WalkableMap(simulation.map, settings.map).layer] if simulation.map else []
    run = _Run(simulation, settings, frames, title, view, Walls(tuple(layers)), _colours(frames))
    with replacing(path) as scratch:
        if path.suffix.lower() == ".gif":
            stride = -(-len(frames) // _MOST_FRAMES)
            images = [_render(run, [moment], 80) for moment in range(0, len(frames), stride)]
            some = [np.asarray(image) for image in images[:: -(-len(images) // _PALETTE_FRAMES)]]
            palette = Image.fromarray(np.vstack(some)).quantize(255, Image.Quantize.FASTOCTREE)
            first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
            duration_ms = round(1000 * simulation.crowd.tick) * stride
            first.save(scratch, save_all=True, append_images=rest, duration=duration_ms, loop=0)
        else:
            _render(run, [round(share * (len(frames) - 1)) for share in _MOMENTS], 110).save(scratch)


def _colours(frames: Sequence[Frame]) -> dict[str, str]:
    palette = style.PersonColours()
    colours = dict[str, str]()
    for frame in frames:
        colours = palette.update(str(track.id) for track in frame.tracks) | colours
    return colours


def _view(simulation: Simulation, frames: Sequence[Frame]) -> Array:
    """(2, 2) the lower and upper corners of what is shown."""
    points = [frame.state.pose[:2] for frame in frames]
    if simulation.scene.finish_x is None:
        points.append(simulation.goal.position)
    low, high = np.min(points, axis=0) - _MARGIN, np.max(points, axis=0) + _MARGIN
    if walls := simulation.scene.walls:
        low[1] = max(low[1], walls[0] - _WALL_MARGIN)
        high[1] = min(high[1], walls[1] + _WALL_MARGIN)
    if grid := simulation.map:
        known = np.vstack([style.map_corners(grid), points])
        low = np.maximum(low, known.min(axis=0) - _WALL_MARGIN)
        high = np.minimum(high, known.max(axis=0) + _WALL_MARGIN)
    return np.array([low, high])


def _window(view: Array, frame: Frame) -> Array:
    """(2, 2) all of a view that is small enough to read, or else the part of it round the robot."""
    half = np.minimum(np.ptp(view, axis=0), np.inf if style.framed(view) is not None else _WINDOW) / 2
    return np.clip(frame.state.pose[:2], view[0] + half, view[1] - half) + np.outer((-1, 1), half)


def _render(run: _Run, moments: Sequence[int], dpi: int) -> Image.Image:
    width, height = np.ptp(_window(run.view, run.frames[0]), axis=0)
    columns = 1 if width > 1.8 * height else min(len(moments), 2)
    rows = len(moments) // columns
    wide, tall = _PANEL if columns > 1 else _SOLE_PANEL
    tall = min(wide * height / width, tall)
    figure = Figure(figsize=(wide * columns, (tall + 0.1) * rows + 1.1), dpi=dpi)
    canvas = FigureCanvasAgg(figure)
    inch = 1 / figure.get_figheight()
    figure.subplots_adjust(0.04, 0.8 * inch, 0.99, 1 - 0.35 * inch, 0.06, 0.3 / tall)
    for axes, moment in zip(np.ravel(figure.subplots(rows, columns)), moments, strict=True):
        _draw_world(axes, run.simulation)
        _draw_people(axes, run, run.frames[moment])
        _draw_plan(axes, run.frames[moment])
        _draw_robot(axes, run.simulation, run.frames[: moment + 1])
        window = _window(run.view, run.frames[moment])
        axes.set(xlim=tuple(window[:, 0]), ylim=tuple(window[:, 1]), aspect="equal")
        axes.tick_params(labelsize=8)
    figure.suptitle(run.title, fontsize=13, y=1 - 0.08 * inch)
    figure.legend(handles=_legend(run), loc="lower center", ncols=5, fontsize=11, frameon=False)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _draw_world(axes: Axes, simulation: Simulation) -> None:
    axes.add_collection(
        PolyCollection(list(simulation.obstacles.vertices()), facecolors=style.WALL, zorder=2)
    )
    unmapped = simulation.floor.solids[len(simulation.obstacles.center) :].vertices()
    axes.add_collection(PolyCollection(list(unmapped), facecolors=style.UNMAPPED, zorder=2))
    if simulation.map:
        drawing.draw_map(axes, simulation.map)
    axes.add_patch(Circle(simulation.goal.position, 0.35, color=style.GOAL, zorder=3))
    if simulation.scene.finish_x is not None:
        axes.axvline(simulation.scene.finish_x, color=style.GOAL, linewidth=2)


def _draw_people(axes: Axes, run: _Run, frame: Frame) -> None:
    crowd = run.simulation.crowd
    for track in frame.tracks:
        name = str(track.id)
        drawing.draw_body(axes, track.position[:2], crowd.size_of(name), crowd.squares, run.colours[name])
    if frame.prediction is not None:
        colours = [run.colours.get(name, style.NEUTRAL) for name in frame.prediction.ids]
        drawing.draw_prediction(axes, frame.prediction, run.settings, run.walls, colours)


def _draw_plan(axes: Axes, frame: Frame) -> None:
    if (plan := frame.trajectory) is not None and len(plan.poses):
        colour = style.ALARM if plan.status == PlanStatus.FLAGGED else style.BRANCHES[0]
        axes.plot(*plan.poses[0, :, :2].T, color=colour, linewidth=4, zorder=5)


def _draw_robot(axes: Axes, simulation: Simulation, frames: Sequence[Frame]) -> None:
    frame = frames[-1]
    outline = style.footprint(simulation.model)
    axes.plot(*np.array([past.state.pose[:2] for past in frames]).T, color=style.ROBOT, linewidth=1, zorder=4)
    if len(frame.stop):
        axes.plot(*np.array(frame.stop)[:, :2].T, color=style.STOP, linewidth=2.5, zorder=6)
        axes.add_patch(
            Polygon(place(outline, frame.stop[-1]), fill=False, color=style.STOP, linewidth=2, zorder=6)
        )
    for shape, colour in ((outline, style.ROBOT), (style.heading_arrow(outline), style.FLOOR)):
        axes.add_patch(Polygon(place(shape, frame.state.pose), facecolor=colour, zorder=7))
    label = f"{frame.state.stamp - frames[0].state.stamp:.1f} s, {np.hypot(*frame.state.twist[:2]):.1f} m/s"
    colour = style.status_colour(frame.command) if frame.command else style.INK
    if command := frame.command:
        label = "\n".join([f"{label}, {command.status}", *textwrap.wrap(command.reason, 80, max_lines=2)])
    lettering = {
        "fontsize": 12,
        "color": colour,
        "bbox": {"facecolor": style.FLOOR, "edgecolor": "none", "pad": 3},
    }
    axes.annotate(label, (0, 0), (8, 8), "axes fraction", "offset points", zorder=9).set(**lettering)


def _legend(run: _Run) -> list[Artist]:
    modes = max((frame.prediction.means.shape[1] for frame in run.frames if frame.prediction), default=0)
    stop = Line2D([], [], color=style.STOP, linewidth=2.5, label="checked stop")
    return [
        Line2D([], [], color=style.ROBOT, marker="o", markersize=10, linewidth=1, label="robot"),
        Line2D([], [], color=style.BRANCHES[0], linewidth=4, label="plan"),
        *[stop] * any(len(frame.stop) for frame in run.frames),
        Line2D([], [], color=style.GOAL, marker="o", linestyle="", markersize=10, label="goal"),
        *drawing.people_legend(modes, run.settings.horizon),
    ]
