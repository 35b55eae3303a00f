"""Meshes, lines and text as markers. With nothing to draw, a marker deletes the last of its name."""

import textwrap
from functools import lru_cache

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from zapp_core.arrays import Array
from zapp_core.style import rgb
from zapp_core.types.state import MAX_COORDINATE
from zapp_ros.view.meshes import Mesh

_LINE_HEIGHT = 0.08
"""Lines float this far above the floor, m, and so over the flat shapes."""

_LETTER = 0.44
"""The height of text, m."""

_COLUMNS, _ROWS = 28, 6
"""The most characters in a line of text, and the most lines after the first."""


def erased(name: str, header: Header) -> Marker:
    return Marker(header=header, ns=name, action=Marker.DELETE)


def surface(name: str, mesh: Mesh, header: Header) -> Marker:
    """A mesh, less its corrupt triangles."""
    sound = (np.abs(mesh.vertices[mesh.triangles]) < MAX_COORDINATE).all(axis=(1, 2))
    if not sound.any():
        return erased(name, header)
    vertices = points(np.nan_to_num(mesh.vertices))
    codes = np.rint(255 * mesh.colours[sound]).astype(int) @ (1 << 16, 1 << 8, 1)
    marker = Marker(header=header, ns=name, type=Marker.TRIANGLE_LIST, color=paint("#ffffff"))
    marker.scale = Vector3(x=1.0, y=1.0, z=1.0)
    marker.points = [vertices[index] for index in mesh.triangles[sound].ravel().tolist()]
    marker.colors = [_coded(code) for code in codes.tolist()]
    return marker


def lines(name: str, strokes: Array, colour: str, width: float, header: Header) -> Marker:
    """Polylines (N, P, 2), less the corrupt ones."""
    strokes = strokes[(np.abs(strokes) < MAX_COORDINATE).all(axis=(1, 2))]
    ends = np.stack([strokes[:, :-1], strokes[:, 1:]], axis=2).reshape(-1, 2)
    if not len(ends):
        return erased(name, header)
    marker = Marker(
        header=header, ns=name, type=Marker.LINE_LIST, scale=Vector3(x=width), color=paint(colour)
    )
    marker.points = points(np.column_stack([ends, np.full(len(ends), _LINE_HEIGHT)]))
    return marker


def text(name: str, title: str, detail: str, place: tuple[float, ...], colour: str, header: Header) -> Marker:
    """A title over a few lines of detail, centred at a place (x, y, z) and facing the viewer."""
    rows = [title, *textwrap.wrap(detail, _COLUMNS, max_lines=_ROWS, placeholder=" ...")]
    widest = max(map(len, rows))
    rows = [row.center(widest).rstrip() for row in rows]  # rviz2 centres the block, and not its lines
    marker = Marker(header=header, ns=name, type=Marker.TEXT_VIEW_FACING, color=paint(colour))
    marker.text = "\n".join(rows)
    marker.scale = Vector3(x=0.5 * _LETTER, z=_LETTER)  # x is the width of a space
    (marker.pose.position,) = points(np.array([place], dtype=float))
    return marker


def closed(outlines: Array) -> Array:
    return np.concatenate([outlines, outlines[..., :1, :]], axis=-2)


def points(places: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in places.tolist()]


def paint(colour: str) -> ColorRGBA:
    red, green, blue = rgb(colour).tolist()
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)


@lru_cache(maxsize=4096)
def _coded(code: int) -> ColorRGBA:
    return paint(f"#{code:06x}")
