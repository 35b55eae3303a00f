"""The ward's walls and furniture, seen from above. Here and in the other files, a point is x + iy."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Frame(NamedTuple):
    """A frame's origin in the world, and the unit vector of its x axis."""

    origin: complex
    axis: complex


@dataclass(frozen=True)
class FloorPlan:
    """N rectangles, each with its centre, the unit vector of its x axis, and its half size."""

    centres: NDArray[np.complex128]
    axes: NDArray[np.complex128]
    halves: NDArray[np.complex128]

    @classmethod
    def read(cls, world: Path, without: str = "") -> Self:
        """The upright collision boxes of an SDF world's static models, but for the model named."""
        boxes = []
        for placed, model in _static_models(world):
            if model.get("name") == without:
                continue
            for link in model.findall("link"):
                for collision in link.findall("collision/geometry/box/../.."):
                    length, width, _ = numbers(collision, "geometry/box/size")
                    boxes.append((*_placement(placed, link, collision), complex(length, width) / 2))
        return cls(*np.array(boxes).T)

    def distance(self, points: ArrayLike) -> NDArray[np.float64]:
        """From each point to the nearest rectangle, m; 0 inside one."""
        local = (np.asarray(points)[..., None] - self.centres) / self.axes
        along = np.maximum(abs(local.real) - self.halves.real, 0)
        across = np.maximum(abs(local.imag) - self.halves.imag, 0)
        return np.hypot(along, across).min(axis=-1)


def starting_frame(world: Path, name: str) -> Frame:
    """Where an included model starts, which is where its wheel odometry is zero."""
    (include,) = ElementTree.parse(world).findall(f"world/include[name='{name}']")
    return _placement(include)


def numbers(element: Element, path: str, default: str = "") -> list[float]:
    return [float(word) for word in element.findtext(path, default).split()]


def _static_models(world: Path) -> Iterator[tuple[Element, Element]]:
    """Each model, after the element that holds its pose."""
    root = ElementTree.parse(world)
    models = [(model, model) for model in root.findall("world/model")]
    for include in root.findall("world/include"):
        included = ElementTree.parse(world.parent / include.findtext("uri", ""))
        models += [(include, model) for model in included.findall("model")]
    return (pair for pair in models if pair[1].findtext("static") == "true")


def _placement(*nested: Element) -> Frame:
    """The frame of the last element, each being posed in the one before."""
    origin = 0j
    axis = 1 + 0j
    for element in nested:
        x, y, *_, yaw = numbers(element, "pose", "0 0 0 0 0 0")
        origin += axis * complex(x, y)
        axis *= np.exp(1j * yaw)
    return Frame(origin, axis)
