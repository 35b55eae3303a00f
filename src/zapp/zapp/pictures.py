"""A run as a still picture or an animation, showing what rviz2 would."""

from collections import Counter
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
from zapp_core.arrays import Array
from zapp_core.geometry import place
from zapp_core.maps.walls import Layer, Walls
from zapp_core.settings import Settings
from zapp_core.textfile import replacing
from zapp_core.zonotope import Zonotope
from zapp_planner.planning.tubes import horizon_knots
from zapp_sim.simulation import Simulation

_GOAL, _UNMAPPED = "#2c8c4b", "#a58b62"
_BRANCHES = ("#1f77d0", "#54c0e8", "#7f9fd0", "#a9c7e8")
_MOST_FRAMES = 150
_PALETTE_FRAMES = 8
"""A GIF's colours are chosen from about this many of its frames."""

_MOMENTS = (0.2, 0.45, 0.7, 1.0)
"""The shares of the run at which a PNG shows it."""

_PANEL, _SOLE_PANEL = (7.5, 6.0), (11.0, 7.5)
"""The most width and height of a panel that is beside another, and of one that is not, inches."""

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
    layers = [Layer.of_shapes(simulation.floor.boxes, view.mean(axis=0), np.ptp(view, axis=0).max() / 2)]
    layers += [Layer.of_map(simulation.map, settings.map)] if simulation.map else []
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
    """A colour for each id: the one that is least used among those present when the person appears."""
    colours: dict[str, str] = {}
    for frame in frames:
        used = Counter(colours.get(str(track.id)) for track in frame.tracks)
        for name in (str(track.id) for track in frame.tracks if str(track.id) not in colours):
            colours[name] = min(drawing.PEOPLE, key=used.__getitem__)
            used[colours[name]] += 1
    return colours


def _view(simulation: Simulation, frames: Sequence[Frame]) -> Array:
    """(2, 2) the lower and upper corners of what is shown."""
    points = [frame.state.pose[:2] for frame in frames]
    if simulation.scene.finish_x is None:
        points.append(simulation.goal.position)
    low, high = np.min(points, axis=0) - _MARGIN, np.max(points, axis=0) + _MARGIN
    if walls := simulation.scene.walls:
        low[1], high[1] = max(low[1], walls[0] - _WALL_MARGIN), min(high[1], walls[1] + _WALL_MARGIN)
    if grid := simulation.map:
        size = grid.resolution * np.array(grid.values.shape[::-1])
        known = np.vstack([place(size * [(0, 0), (0, 1), (1, 0), (1, 1)], grid.origin), points])
        low = np.maximum(low, known.min(axis=0) - _WALL_MARGIN)
        high = np.minimum(high, known.max(axis=0) + _WALL_MARGIN)
    return np.array([low, high])


def _render(run: _Run, moments: Sequence[int], dpi: int) -> Image.Image:
    width, height = run.view[1] - run.view[0]
    columns = 1 if width > 1.8 * height else min(len(moments), 2)
    rows, (wide, tall) = len(moments) // columns, _PANEL if columns > 1 else _SOLE_PANEL
    tall = min(wide * height / width, tall)
    figure = Figure(figsize=(wide * columns, (tall + 0.1) * rows + 1.1), dpi=dpi)
    canvas, inch = FigureCanvasAgg(figure), 1 / figure.get_figheight()
    figure.subplots_adjust(0.04, 0.8 * inch, 0.99, 1 - 0.35 * inch, 0.06, 0.3 / tall)
    for axes, moment in zip(np.ravel(figure.subplots(rows, columns)), moments, strict=True):
        _draw_world(axes, run.simulation)
        _draw_people(axes, run, run.frames[moment])
        _draw_plan(axes, run.frames[moment], run.settings)
        _draw_robot(axes, run.simulation, run.frames[: moment + 1])
        axes.set(xlim=tuple(run.view[:, 0]), ylim=tuple(run.view[:, 1]), aspect="equal")
        axes.tick_params(labelsize=8)
    figure.suptitle(run.title, fontsize=11, y=1 - 0.08 * inch)
    figure.legend(handles=_legend(run), loc="lower center", ncols=5, fontsize=9, frameon=False)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _draw_world(axes: Axes, simulation: Simulation) -> None:
    axes.add_collection(
        PolyCollection(list(simulation.obstacles.vertices()), facecolors=drawing.WALL, zorder=2)
    )
    unmapped = simulation.floor.boxes[len(simulation.obstacles.center) :].vertices()
    axes.add_collection(PolyCollection(list(unmapped), facecolors=_UNMAPPED, zorder=2))
    if simulation.map:
        drawing.draw_map(axes, simulation.map)
    axes.plot(*simulation.goal.position, "*", color=_GOAL, markersize=13, zorder=6)
    if simulation.scene.finish_x is not None:
        axes.axvline(simulation.scene.finish_x, color=_GOAL, linewidth=2)


def _draw_people(axes: Axes, run: _Run, frame: Frame) -> None:
    crowd = run.simulation.crowd
    for track in frame.tracks:
        name = str(track.id)
        drawing.draw_body(axes, track.position[:2], crowd.size_of(name), crowd.squares, run.colours[name])
    if frame.prediction is not None:
        colours = [run.colours.get(name, drawing.NEUTRAL) for name in frame.prediction.ids]
        drawing.draw_prediction(axes, frame.prediction, run.settings, run.walls, colours)


def _draw_plan(axes: Axes, frame: Frame, settings: Settings) -> None:
    if frame.prediction is not None:
        nominal = frame.prediction.ego_path[: horizon_knots(frame.prediction, settings)]
        axes.plot(*nominal.T, "--", color="black", linewidth=1, zorder=4)
    if frame.trajectory is not None:
        for branch, poses in reversed(list(enumerate(frame.trajectory.poses))):
            axes.plot(*poses[:, :2].T, color=_BRANCHES[branch % 4], linewidth=2, zorder=5)


def _draw_robot(axes: Axes, simulation: Simulation, frames: Sequence[Frame]) -> None:
    frame, model = frames[-1], simulation.model
    x, y, yaw = model.centered(np.array(frame.state.pose)).tolist()
    axes.plot(
        *np.array([past.state.pose[:2] for past in frames]).T, color=drawing.ROBOT, linewidth=1, zorder=4
    )
    outline = Zonotope.box((x, y), 2 * np.array(model.half_size), yaw).vertices()
    robot = Polygon(outline) if model.half_size[0] else Circle((x, y), max(model.radius, 0.15))
    robot.set(facecolor=drawing.ROBOT, edgecolor="white", zorder=7)
    axes.add_patch(robot)
    nose = max(model.half_size[0], model.radius)
    axes.plot([x, x + nose * np.cos(yaw)], [y, y + nose * np.sin(yaw)], color="white", linewidth=1, zorder=8)
    label = f"{frame.state.stamp - frames[0].state.stamp:.1f} s, {np.hypot(*frame.state.twist[:2]):.1f} m/s"
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 2}
    axes.annotate(label, (0, 0), (6, 6), "axes fraction", "offset points", fontsize=9, bbox=backing, zorder=9)


def _legend(run: _Run) -> list[Artist]:
    frames = run.frames
    modes = max((frame.prediction.means.shape[1] for frame in frames if frame.prediction), default=0)
    branches = max((len(frame.trajectory.poses) for frame in frames if frame.trajectory), default=0)
    return [
        Line2D([], [], color=drawing.ROBOT, marker="o", linewidth=1, label="robot"),
        *drawing.people_legend(modes, run.settings.horizon),
        *(
            [Line2D([], [], color="black", linestyle="--", linewidth=1, label="nominal path")]
            if modes
            else []
        ),
        *(
            Line2D([], [], color=_BRANCHES[b % 4], linewidth=2, label=f"branch {b + 1}")
            for b in range(branches)
        ),
        Line2D([], [], color=_GOAL, marker="*", linestyle="", markersize=10, label="goal"),
    ]
