"""Zonotopes, one or a batch at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array, Places, lean_kernel
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, as_places, place, rotation

TOLERANCE = 1e-9
"""Sets closer than this, in metres, touch."""

_ROUNDING = 4 * np.finfo(float).eps
"""Added to the tolerance for each metre from the origin: at UTM coordinates, floats are coarser than it."""


@dataclass(frozen=True, init=False, eq=False)
class Zonotope:
    """The closed set {center + generators @ b : every |b_i| <= 1}.

    `center` is (..., d) and `generators` is (..., d, n), one generator a column. Leading axes are a
    batch, and broadcast. Zero, parallel and absent generators are all allowed. Sums, products and
    projections work in any dimension; tests of containment and distance work in the plane.

    Raises:
        InputError: the shapes disagree, or a number is not finite.
    """

    center: Array
    generators: Array

    def __init__(self, center: ArrayLike, generators: ArrayLike) -> None:
        try:
            middle = np.array(center, dtype=float)
            columns = np.array(generators, dtype=float)
            if columns.size == 0 and columns.ndim == 1:
                columns = np.zeros((*middle.shape, 0))
            if middle.ndim < 1 or columns.ndim < 2 or columns.shape[-2] != middle.shape[-1]:
                raise ValueError(f"got shapes {middle.shape} and {columns.shape}")
            if middle.shape != columns.shape[:-1]:
                shape = np.broadcast_shapes(middle.shape, columns.shape[:-1])
                middle = np.broadcast_to(middle, shape)
                columns = np.broadcast_to(columns, (*shape, columns.shape[-1]))
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"a zonotope needs a center (d) and generators (d x n): {error}") from error
        if not (np.isfinite(middle).all() and np.isfinite(columns).all()):
            raise InputError("a zonotope's center and generators must be finite")
        object.__setattr__(self, "center", middle)
        object.__setattr__(self, "generators", columns)

    @classmethod
    def box(cls, center: ArrayLike, size: ArrayLike, yaw: ArrayLike | None = None) -> "Zonotope":
        """A box with the given full side lengths, in the plane optionally turned by `yaw`."""
        try:
            sides = np.asarray(size, dtype=float)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"a box's sizes must be numbers: got {size!r}") from error
        if sides.ndim == 0 or (sides < 0).any():
            raise InputError(f"a box needs one size for each axis, none negative: got {size!r}")
        if yaw is not None and sides.shape[-1] != 2:
            raise InputError(f"only a box in the plane can have a yaw: got size {size!r}")
        generators = sides[..., None, :] / 2 * np.eye(sides.shape[-1])
        return cls(center, generators if yaw is None else rotation(yaw) @ generators)

    @classmethod
    def stack(cls, zonotopes: Sequence["Zonotope"]) -> "Zonotope":
        """One flat batch of planar zonotopes or batches, padded with zero generators."""
        for zonotope in zonotopes:
            if not isinstance(zonotope, Zonotope):
                raise InputError(f"expected a Zonotope, such as Zonotope.box(center, size), got {zonotope!r}")
            zonotope._require_plane()
        counts = [zonotope.center.size // 2 for zonotope in zonotopes]
        order = max((zonotope.order for zonotope in zonotopes), default=2)
        centers = np.zeros((sum(counts), 2))
        generators = np.zeros((sum(counts), 2, order))
        first = 0
        for zonotope, count in zip(zonotopes, counts, strict=True):
            if not count:
                continue
            rows = slice(first, first + count)
            centers[rows] = zonotope.center.reshape(count, 2)
            generators[rows, :, : zonotope.order] = zonotope.generators.reshape(count, 2, zonotope.order)
            first += count
        batch = object.__new__(cls)  # its parts have been checked
        vars(batch).update(center=centers, generators=generators)
        return batch

    @property
    def order(self) -> int:
        """The number of generators."""
        return self.generators.shape[-1]

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self.center.shape[:-1]

    def __getitem__(self, index: Any) -> "Zonotope":
        """Members of a batch, selected along its leading axes."""
        if not self.batch_shape:
            raise IndexError("a single zonotope has no members")
        members = index if isinstance(index, tuple) else (index,)
        whole = slice(None)
        return Zonotope(self.center[(*members, whole)], self.generators[(*members, whole, whole)])

    def __add__(self, other: "Zonotope") -> "Zonotope":
        return self.minkowski_sum(other)

    def minkowski_sum(self, other: "Zonotope") -> "Zonotope":
        """The set of all sums of a point of each."""
        if self.center.shape[-1] != other.center.shape[-1]:
            raise InputError("a Minkowski sum needs two zonotopes of the same dimension")
        center = self.center + other.center
        parts = [np.broadcast_to(z.generators, (*center.shape, z.order)) for z in (self, other)]
        return Zonotope(center, np.concatenate(parts, axis=-1))

    def cartesian_product(self, other: "Zonotope") -> "Zonotope":
        """The set of all pairs, with this zonotope's coordinates first."""
        first = self.center.shape[-1]
        axes = np.eye(first + other.center.shape[-1])
        return self.transform(axes[:, :first]) + other.transform(axes[:, first:])

    def project(self, axes: Sequence[int]) -> "Zonotope":
        """The shadow on the given coordinates."""
        return Zonotope(self.center[..., list(axes)], self.generators[..., list(axes), :])

    def transform(self, matrix: Array) -> "Zonotope":
        """The image under a linear map (e, d)."""
        return Zonotope(self.center @ matrix.T, matrix @ self.generators)

    def placed(self, frame: Pose) -> "Zonotope":
        """This planar set, given in `frame`, expressed in that frame's parent."""
        return Zonotope(place(self.center, frame), rotation(frame[2]) @ self.generators)

    def same_as(self, other: "Zonotope") -> bool:
        """Whether the two have equal centres and generators."""
        return np.array_equal(self.center, other.center) and np.array_equal(self.generators, other.generators)

    def halfspaces(self) -> tuple[Array, Array]:
        """Unit normals A (..., m, 2) and offsets b (..., m) such that x is inside when A x <= b.

        There is a pair of faces for each generator, and the four faces of the bounding box, which close
        segments and points at their ends. A zero generator repeats a face, so a batch keeps one shape.
        """
        self._require_plane()
        across = np.stack([-self.generators[..., 1, :], self.generators[..., 0, :]], axis=-1)
        lengths = np.hypot(across[..., :1], across[..., 1:])
        usable = lengths > 1e-150
        normals = np.where(usable, across / np.where(usable, lengths, 1.0), [1.0, 0.0])
        normals = np.concatenate([normals, np.broadcast_to(np.eye(2), (*self.batch_shape, 2, 2))], axis=-2)
        normals = np.concatenate([normals, -normals], axis=-2)
        offsets = (normals @ self.center[..., None])[..., 0] + np.abs(normals @ self.generators).sum(-1)
        return normals, offsets

    def contains(self, points: ArrayLike) -> Any:
        """Whether each point (..., 2) is inside or on the boundary: a bool, or an array for a batch."""
        inside = self._beyond_faces(points) <= TOLERANCE + _ROUNDING * np.abs(self.center).sum(-1)
        return inside if inside.ndim else bool(inside)

    def intersects(self, other: "Zonotope") -> Any:
        """Whether the two sets share a point: a bool, or an array for a batch."""
        return (self + Zonotope(-other.center, other.generators)).contains((0.0, 0.0))

    def vertices(self) -> Array:
        """The boundary (..., 2 max(n, 1), 2), anticlockwise. Degenerate generators repeat points."""
        self._require_plane()
        if self.order == 0:
            return np.stack([self.center, self.center], axis=-2)
        edges = as_places(self.generators.mT).reshape(-1, self.order)
        corners = np.empty((len(edges), 2 * self.order), complex)
        _trace_outlines(as_places(self.center).ravel(), edges, corners)
        return corners.view(float).reshape(*self.batch_shape, 2 * self.order, 2)

    def distance(self, points: ArrayLike) -> Array:
        """The distance from each point (..., 2) to the set; inside, minus the distance to its boundary."""
        where = np.asarray(points, dtype=float)
        depth = self._beyond_faces(where)
        away = where - self.nearest_boundary(where)
        return np.where(depth > 0, np.hypot(away[..., 0], away[..., 1]), depth)

    def nearest_boundary(self, points: ArrayLike) -> Array:
        """The boundary point (..., 2) nearest to each point."""
        corners = self.vertices()
        edges = np.roll(corners, -1, axis=-2) - corners
        offsets = np.asarray(points, dtype=float)[..., None, :] - corners
        along = (offsets * edges).sum(-1) / np.maximum((edges * edges).sum(-1), 1e-300)
        steps = np.clip(along, 0.0, 1.0)[..., None] * edges
        best = ((offsets - steps) ** 2).sum(-1).argmin(-1)
        return np.take_along_axis(corners + steps, best[..., None, None], axis=-2)[..., 0, :]

    def _beyond_faces(self, points: ArrayLike) -> Array:
        normals, offsets = self.halfspaces()
        return ((normals @ np.asarray(points, dtype=float)[..., None])[..., 0] - offsets).max(-1)

    def _require_plane(self) -> None:
        if self.center.shape[-1] != 2:
            raise InputError(f"this needs a zonotope in the plane, not in {self.center.shape[-1]} dimensions")


@lean_kernel
def _trace_outlines(centers: Places, edges: Places, corners: Places) -> None:
    """Fills in `corners` (N, 2 n), after turning the generators `edges` (N, n) upward and sorting them."""
    order = edges.shape[1]
    for row in range(len(centers)):
        offset = 0j
        for index in range(order):
            edge = edges[row, index]
            if edge.imag < 0 or (edge.imag == 0 and edge.real < 0):
                edge = -edge
            offset -= edge
            slot = index
            while slot > 0 and (edge * edges[row, slot - 1].conjugate()).imag <= 0:
                edges[row, slot] = edges[row, slot - 1]
                slot -= 1
            edges[row, slot] = edge
        for index in range(order):
            offset += 2 * edges[row, index]
            corners[row, index] = centers[row] + offset
            corners[row, order + index] = centers[row] - offset
