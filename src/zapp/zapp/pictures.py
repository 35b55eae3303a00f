"""A run as a still picture or an animation, showing what rviz2 would."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Polygon, Rectangle
from matplotlib.transforms import Affine2D
from PIL import Image

from zapp.episode import Frame
from zapp_core.arrays import Array
from zapp_core.settings import Settings
from zapp_core.textfile import replacing
from zapp_core.zonotope import Zonotope
from zapp_planner.tubes import tube_zonotopes
from zapp_sim.simulation import Simulation

_WALL, _PERSON, _ROBOT, _GOAL = "#4a4f57", "#c8442f", "#14468c", "#2c8c4b"
_UNMAPPED = "#a58b62"
_MODES = ("#fbd9b0", "#cdb9ec", "#a9dcd9", "#e6dc9c")
_BRANCHES = ("#1f77d0", "#54c0e8", "#7f9fd0", "#a9c7e8")
_WIDTH = 11.0
_MOST_FRAMES = 150


def save_picture(
    path: Path, simulation: Simulation, settings: Settings, frames: Sequence[Frame], title: str
) -> None:
    """A GIF of the whole run, or a PNG of three moments: the start of the action, its middle and its end."""
    view = _view(simulation, frames)
    with replacing(path) as scratch:
        if path.suffix.lower() == ".gif":
            stride = -(-len(frames) // _MOST_FRAMES)
            moments = range(0, len(frames), stride)
            images = [_render(simulation, settings, frames, [moment], view, title, 80) for moment in moments]
            palette = images[len(images) // 2].quantize(96, Image.Quantize.FASTOCTREE)
            first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
            first.save(scratch, save_all=True, append_images=rest, duration=100 * stride, loop=0)
        else:
            chosen = [len(frames) // 4, 3 * len(frames) // 5, len(frames) - 1]
            _render(simulation, settings, frames, chosen, view, title, 110).save(scratch)


def _view(simulation: Simulation, frames: Sequence[Frame]) -> Array:
    """(2, 2) the lower and upper corners of what is shown."""
    points = [frame.state.pose[:2] for frame in frames]
    if simulation.scene.finish_x is None:
        points.append(simulation.goal.position)
    low, high = np.min(points, axis=0) - 3.0, np.max(points, axis=0) + 3.0
    if walls := simulation.scene.walls:
        low[1], high[1] = max(low[1], walls[0] - 0.5), min(high[1], walls[1] + 0.5)
    return np.array([low, high])


def _render(
    simulation: Simulation,
    settings: Settings,
    frames: Sequence[Frame],
    moments: Sequence[int],
    view: Array,
    title: str,
    dpi: int,
) -> Image.Image:
    width, height = view[1] - view[0]
    rows, columns = (len(moments), 1) if width > 1.8 * height else (1, len(moments))
    tall = min(_WIDTH / columns * height / width, 7.0) * rows
    figure = Figure(figsize=(_WIDTH, tall + 0.25 * rows + 0.85), dpi=dpi)
    canvas, inch = FigureCanvasAgg(figure), 1 / figure.get_figheight()
    figure.subplots_adjust(0.04, 0.6 * inch, 0.99, 1 - 0.35 * inch, 0.12, 0.18)
    for axes, moment in zip(np.ravel(figure.subplots(rows, columns)), moments, strict=True):
        _draw_world(axes, simulation)
        _draw_plan(axes, frames[moment], settings)
        _draw_bodies(axes, simulation, frames[: moment + 1])
        axes.set(xlim=tuple(view[:, 0]), ylim=tuple(view[:, 1]), aspect="equal")
        axes.tick_params(labelsize=7)
    figure.suptitle(title, fontsize=10, y=1 - 0.08 * inch)
    figure.legend(handles=_legend(frames), loc="lower center", ncols=8, fontsize=8, frameon=False)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _draw_world(axes: Axes, simulation: Simulation) -> None:
    axes.add_collection(PolyCollection(list(simulation.obstacles.vertices()), facecolors=_WALL))
    unmapped = simulation.floor.boxes[len(simulation.obstacles.center) :].vertices()
    axes.add_collection(PolyCollection(list(unmapped), facecolors=_UNMAPPED))
    if grid := simulation.map:
        height, width = grid.resolution * np.array(grid.values.shape)
        frame = Affine2D().rotate(grid.origin[2]).translate(*grid.origin[:2]) + axes.transData
        opacity = np.where(grid.values < 0, 60, 2.55 * grid.values.clip(0, 100)).astype(np.uint8)
        ink = Image.new("RGB", opacity.shape[::-1], _WALL)
        ink.putalpha(Image.fromarray(opacity))
        axes.imshow(ink, origin="lower", extent=(0, width, 0, height), transform=frame, zorder=1)
    axes.plot(*simulation.goal.position, "*", color=_GOAL, markersize=13, zorder=6)
    if simulation.scene.finish_x is not None:
        axes.axvline(simulation.scene.finish_x, color=_GOAL, linewidth=2)


def _draw_plan(axes: Axes, frame: Frame, settings: Settings) -> None:
    if frame.prediction is not None:
        outlines = tube_zonotopes(frame.prediction, settings).vertices()
        for mode in reversed(range(outlines.shape[1])):
            shapes = list(outlines[:, mode].reshape(-1, *outlines.shape[-2:]))
            axes.add_collection(PolyCollection(shapes, facecolors=_MODES[mode % 4], linewidths=0, zorder=0))
        axes.plot(
            *frame.prediction.ego_path[: outlines.shape[2]].T, "--", color="black", linewidth=1, zorder=4
        )
    if frame.trajectory is not None:
        for branch, poses in reversed(list(enumerate(frame.trajectory.poses))):
            axes.plot(*poses[:, :2].T, color=_BRANCHES[branch % 4], linewidth=2, zorder=5)


def _draw_bodies(axes: Axes, simulation: Simulation, frames: Sequence[Frame]) -> None:
    frame, model, size = frames[-1], simulation.model, simulation.crowd.size
    for track in frame.tracks:
        x, y = track.position[:2]
        square = Rectangle((x - size / 2, y - size / 2), size, size)
        body = square if simulation.crowd.squares else Circle((x, y), size / 2)
        body.set(facecolor=_PERSON, edgecolor="white", linewidth=0.6, zorder=3)
        axes.add_patch(body)
    x, y, yaw = frame.state.pose
    axes.plot(*np.array([past.state.pose[:2] for past in frames]).T, color=_ROBOT, linewidth=1, zorder=4)
    outline = Zonotope.box((x, y), 2 * np.array(model.half_size), yaw).vertices()
    robot = Polygon(outline) if model.half_size[0] else Circle((x, y), max(model.radius, 0.15))
    robot.set(facecolor=_ROBOT, edgecolor="white", zorder=7)
    axes.add_patch(robot)
    nose = max(model.half_size[0], model.radius)
    axes.plot([x, x + nose * np.cos(yaw)], [y, y + nose * np.sin(yaw)], color="white", linewidth=1, zorder=8)
    label = f"{frame.state.stamp - frames[0].state.stamp:.1f} s, {np.hypot(*frame.state.twist[:2]):.1f} m/s"
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 2}
    axes.annotate(label, (0, 0), (6, 6), "axes fraction", "offset points", fontsize=8, bbox=backing, zorder=9)


def _legend(frames: Sequence[Frame]) -> list[Patch | Line2D]:
    modes = max((frame.prediction.means.shape[1] for frame in frames if frame.prediction), default=0)
    branches = max((len(frame.trajectory.poses) for frame in frames if frame.trajectory), default=0)
    return [
        Line2D([], [], color=_ROBOT, marker="o", linewidth=1, label="robot"),
        Patch(color=_PERSON, label="people"),
        *(Patch(color=_MODES[mode % 4], label=f"tube, mode {mode + 1}") for mode in range(modes)),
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
