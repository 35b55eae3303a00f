"""Predictions drawn over their map, beside what really happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from zapp import drawing
from zapp_core import style
from zapp_core.arrays import Array, Indices
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import replacing
from zapp_core.types.prediction import Prediction
from zapp_core.types.recording import Recording
from zapp_planner.mpc.tubes import horizon_knots
from zapp_predictor.cvae.spec import NOWHERE
from zapp_predictor.moment import Moment

MOST_PANELS = 6

_PANEL, _LEAST_WIDTH = 5.4, 9.0
"""The side of a panel, and the width that the legend needs, inches."""

_MARGIN = 2.5
"""A panel takes in this much round the paths of those predicted, m."""

_ROBOT_RANGE = 5.0
"""It also takes in a robot that is within this distance of them, m."""


@dataclass(frozen=True)
class Sample:
    """A moment of a recording, and the prediction for `people`, which are rows of the moment's history."""

    recording: Recording
    moment: Moment
    people: Indices
    prediction: Prediction


def draw_predictions(path: Path, samples: Sequence[Sample], settings: Settings) -> None:
    """Save a panel for each of the first `MOST_PANELS` samples. Futures end at the planning horizon.

    Raises:
        InputError: there is no sample.
    """
    if not (shown := samples[:MOST_PANELS]):
        raise InputError(f"{path}: there is no prediction to draw")
    rows = 1 + (len(shown) > 3)
    columns = -(-len(shown) // rows)
    figure = Figure((max(_PANEL * columns, _LEAST_WIDTH), _PANEL * rows + 0.7), dpi=110)
    figure.set_layout_engine("constrained", h_pad=0.12)
    for index, sample in enumerate(shown):
        _draw_sample(figure.add_subplot(rows, columns, index + 1), sample, settings)
    figure.legend(handles=_legend(shown, settings), loc="outside lower center", ncols=4, frameon=False)
    with replacing(path) as scratch:
        figure.savefig(scratch)


def _draw_sample(axes: Axes, sample: Sample, settings: Settings) -> None:
    moment = sample.moment
    history = sample.moment.history
    knots = horizon_knots(sample.prediction, settings)
    if sample.recording.map is not None:
        drawing.draw_map(axes, sample.recording.map)
    colours = list(islice(cycle(style.PEOPLE), len(sample.people)))
    drawing.draw_prediction(axes, sample.prediction, settings, moment.walls, colours)
    pasts = np.where(history.seen[..., None], history.positions, np.nan)
    futures = np.concatenate([history.positions[:, :1], moment.future[:, : knots - 1]], axis=1)
    own = dict(zip(sample.people.tolist(), colours, strict=True))
    for row, past in enumerate(pasts):
        colour = own.get(row, style.NEUTRAL)
        size = history.sizes[row].max()
        drawing.draw_body(axes, history.positions[row, 0], size, settings.people.shape == "box", colour)
        axes.plot(*past.T, ":", color=colour, linewidth=1.5, zorder=3)
        if row in own:
            axes.plot(*futures[row].T, "o-", color="black", mfc=colour, markersize=4, linewidth=0.8, zorder=5)
    paths = (pasts[sample.people], futures[sample.people], sample.prediction.means[:, :, :knots])
    points = np.concatenate([part.reshape(-1, 2) for part in paths])
    if _has_robot(moment):
        robot = moment.ego_path[:knots]
        axes.plot(*robot.T, "s-", color=style.ROBOT, markevery=[0], markersize=9, linewidth=2, zorder=6)
        if (np.linalg.norm(points - robot[0], axis=1) < _ROBOT_RANGE).any():
            points = np.concatenate([points, robot])
    _frame(axes, points if len(points) else history.positions[:, 0])
    axes.set_title(f"{sample.recording.name}, {history.stamp - sample.recording.spans.min():.1f} s in")


def _frame(axes: Axes, points: Array) -> None:
    """Show a square round points (N, 2), some of which may be NaN."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    x, y = (low + high) / 2
    half = (high - low).max() / 2 + _MARGIN
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    axes.tick_params(labelsize=8)


def _has_robot(moment: Moment) -> bool:
    """A path that stands for no robot is `NOWHERE` from the people, or from the origin."""
    apart = np.abs(moment.history.positions[:, 0] - moment.ego_path[0])
    return bool(apart.max(initial=0.0) < np.max(NOWHERE) / 2)


def _legend(samples: Sequence[Sample], settings: Settings) -> list[Artist]:
    colour = style.PEOPLE[0]
    modes = max(sample.prediction.means.shape[1] for sample in samples)
    entries = [
        *drawing.people_legend(modes, settings.horizon),
        Line2D([], [], color=colour, linestyle=":", label="their past"),
        Line2D([], [], color="black", marker="o", mfc=colour, ms=4, linewidth=0.8, label="what happened"),
    ]
    if any(len(sample.people) < len(sample.moment.history) for sample in samples):
        entries.append(Line2D([], [], color=style.NEUTRAL, marker="o", linestyle="", label="not predicted"))
    if any(_has_robot(sample.moment) for sample in samples):
        entries.append(Line2D([], [], color=style.ROBOT, marker="s", label="robot and its path"))
    return entries
