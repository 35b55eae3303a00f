"""The report: one HTML file that needs nothing else."""

import base64
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from zapp.explain.moments import Moment, hindrance
from zapp.explain.overview import Plots, Trail
from zapp.explain.playback import Playback
from zapp.explain.timeline import NEAR, Event
from zapp_core import style
from zapp_core.geometry.plane import invert, place
from zapp_core.lidar.beams import points_of
from zapp_core.maps.grid import OccupancyMap, merged
from zapp_core.robots import robot_model

FORMAT_VERSION = 1

_VIEW = 5.0
"""A picture shows what is within this distance of the robot, m."""

_MOST_RETURNS, _MOST_PIXELS = 150, 4096


class Report:
    """Writes each event as it comes, so that a long recording takes no more memory than a short one.

    All that comes from the bag goes in as JSON, and the page sets it as text.
    """

    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(_asset("html").replace("{version}", str(FORMAT_VERSION)).replace("{style}", _asset("css")))

    def add(self, event: Event) -> None:
        about = {name: getattr(event, name) for name in ("kind", "start", "end", "place", "text")}
        self._write("event", about | {"subject": event.reason.subject})
        if event.frames:
            self._write("frames", [_frame(moment) for moment in event.frames])

    def finish(self, playback: Playback, plots: Plots, trail: Trail, words: Mapping[str, Any]) -> None:
        """`words` holds the `title`, the `summary` and the `remarks`."""
        frame = playback.map_frame
        overview = {
            "map": _map(playback.map) if playback.map and frame else None,
            "obstacles": _rounded(place(playback.obstacles.vertices(), invert(frame or (0.0, 0.0, 0.0)))),
            "footprint": _rounded(style.footprint(robot_model(playback.settings.robot))),
            "trail": _rounded(trail.stretches),
            "period": plots.period,
            "plots": {name: _rounded(values) for name, values in plots.series.items()},
            "near": NEAR,
            "view": _VIEW,
        }
        self._write("overview", overview | dict(words))
        self._file.write(f"<script>\n{_asset('js')}</script>\n")

    def _write(self, kind: str, content: Any) -> None:
        text = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        self._file.write(f'<script type="application/json" class="{kind}">{text}</script>\n')


def is_report(path: Path) -> bool:
    """Whether a file is one that `Report` wrote, and that can therefore be made again."""
    with suppress(OSError), path.open("rb") as file:
        return b'<meta name="zapp-format-version"' in file.read(1000)
    return False


def _asset(suffix: str) -> str:
    return files(__package__).joinpath(f"report.{suffix}").read_text(encoding="utf-8")


def _rounded(values: ArrayLike) -> Any:
    """Nested lists to the centimetre, with None for what is not finite."""
    array = np.round(np.asarray(values, dtype=float), 2)
    return np.ma.masked_invalid(array).tolist() if not np.isfinite(array).all() else array.tolist()


def _frame(moment: Moment) -> dict[str, Any]:
    frame = moment.shown_frame
    reason = hindrance(moment.command) or moment.command.limit
    seen = [
        points_of(scan, scan.pose)[(scan.ranges > scan.range_min) & (scan.ranges < _VIEW)]
        for scan in moment.scans
    ]
    returns = np.concatenate([*seen, np.zeros((0, 2))])
    return {
        "time": moment.time,
        "pose": _rounded(moment.pose),
        "speed": round(moment.speed, 2),
        "status": moment.command.status,
        "reason": reason,
        "place": reason.place and _rounded(place(reason.place, frame)),
        "goal": moment.goal and _rounded(place(moment.goal.position, frame)),
        "people": [
            [person.id, *_rounded([*place(person.position, frame), radius])]
            for person, radius, gap in zip(moment.people, moment.radii, moment.gaps, strict=True)
            if gap < _VIEW
        ],
        "returns": _rounded(place(returns[:: len(returns) // _MOST_RETURNS + 1], frame)),
        "plan": _rounded(place(moment.plan, frame)),
    }


def _map(grid: OccupancyMap) -> dict[str, Any]:
    """A PNG whose first row is the map's first, with its cell's size and its origin."""
    shrink = max(grid.values.shape) // _MOST_PIXELS + 1
    shades = np.where(merged(grid.values >= 50, shrink), np.uint8(2), merged(grid.values < 0, shrink))
    image = Image.fromarray(shades).convert("P")
    png = io.BytesIO()
    image.putpalette(bytes.fromhex((style.FLOOR + "#e9ebee" + style.WALL).replace("#", "")))
    image.save(png, "PNG")
    address = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return {"image": address, "cell": grid.resolution * shrink, "origin": grid.origin}
