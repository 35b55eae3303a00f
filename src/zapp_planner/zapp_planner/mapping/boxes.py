"""Splitting a set of grid cells into boxes. Lengths are in cells, and cell (x, y) spans x to x + 1."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, kernel


@kernel
def _principal_angle(cells: Indices) -> float:
    sx = sy = xx = xy = yy = 0
    for x, y in cells:
        sx, sy, xx, xy, yy = sx + x, sy + y, xx + x * x, xy + x * y, yy + y * y
    count = len(cells)
    return math.atan2(2.0 * (count * xy - sx * sy), 1.0 * (count * (xx - yy) - sx * sx + sy * sy)) / 2


@kernel
def _enclose(cells: Indices, angle: float, box: Array) -> float:
    """Write the box (2, 3) at that angle which holds the cells' whole squares, and return its area."""
    cos, sin = math.cos(angle), math.sin(angle)
    back = right = math.inf
    front = left = -math.inf
    for x, y in cells:
        along, across = (x + 0.5) * cos + (y + 0.5) * sin, (y + 0.5) * cos - (x + 0.5) * sin
        back, front, right, left = min(back, along), max(front, along), min(right, across), max(left, across)
    along, across, square = (back + front) / 2, (right + left) / 2, abs(cos) + abs(sin)
    length, width = front - back + square, left - right + square
    box[0, 0], box[0, 1], box[0, 2] = along * cos - across * sin, length * cos / 2, -width * sin / 2
    box[1, 0], box[1, 1], box[1, 2] = along * sin + across * cos, length * sin / 2, width * cos / 2
    return length * width


@kernel
def _fits(box: Array, allowed: Mask) -> bool:
    """Whether a box (2, 3), sampled about twice a cell up to its very edges, lies on allowed cells."""
    length, width = math.hypot(box[0, 1], box[1, 1]), math.hypot(box[0, 2], box[1, 2])
    rows, columns, last = int(3 * length) + 1, int(3 * width) + 1, len(allowed) - 1
    for row in range(rows + 1):
        along = (2 * row / rows - 1) * (1 - 0.05 / length)
        for column in range(columns + 1):
            across = (2 * column / columns - 1) * (1 - 0.05 / width)
            x = math.floor(box[0, 0] + along * box[0, 1] + across * box[0, 2])
            y = math.floor(box[1, 0] + along * box[1, 1] + across * box[1, 2])
            if not allowed[min(max(y, 0), last), min(max(x, 0), last)]:
                return False
    return True


@kernel
def _swept_areas(counts: Indices, lows: Indices, highs: Indices, order: range) -> Indices:
    """For each line of cells, the area of the box around it and the lines that come earlier in `order`."""
    areas, first, low, high = np.zeros(len(counts), np.int64), -1, len(counts), -1
    for line in order:
        if counts[line]:
            first, low, high = line if first < 0 else first, min(low, lows[line]), max(high, highs[line])
            areas[line] = (abs(line - first) + 1) * (high - low + 1)
    return areas


@kernel
def _cut(cells: Indices, side: int) -> int:
    """Reorder two or more cells into the two parts with the smallest bounding boxes.

    Returns the size of the first. Of equal cuts, the one nearest the middle wins.
    """
    best, best_axis, best_line = math.inf, 0, 0
    for axis in range(2):
        counts, lows, highs = np.zeros(side, np.int64), np.full(side, side), np.full(side, -1)
        for cell in cells:
            line, place = cell[axis], cell[1 - axis]
            counts[line] += 1
            lows[line], highs[line] = min(lows[line], place), max(highs[line], place)
        before = _swept_areas(counts, lows, highs, range(side))
        after = _swept_areas(counts, lows, highs, range(side - 1, -1, -1))
        taken = area = 0
        for line in range(side):
            if counts[line]:
                cost = area + after[line] + abs((taken - 1) / len(cells) - 0.5)
                if taken and cost < best:
                    best, best_axis, best_line = cost, axis, line
                taken, area = taken + counts[line], before[line]
    size = 0
    for index in range(len(cells)):
        if cells[index, best_axis] < best_line:
            for axis in range(2):
                cells[index, axis], cells[size, axis] = cells[size, axis], cells[index, axis]
            size += 1
    return size


@kernel
def split_into_boxes(cells: Indices, allowed: Mask, slanted: bool) -> Array:
    """Boxes (M, 2, 3), each a centre and two generators as columns, that hold every one of the cells (N, 2).

    A set becomes one box, along the grid or, if `slanted`, along its own principal axis, when that box lies
    on the square grid `allowed`. Otherwise it is cut in two. The cells are reordered.
    """
    boxes, count, pending = np.empty((len(cells), 2, 3)), 0, [(0, len(cells))]
    while pending:
        start, end = pending.pop()
        part, box = cells[start:end], boxes[count]
        first, second = 0.0, _principal_angle(part) if slanted else 0.0
        if _enclose(part, second, box) < _enclose(part, first, box) - 1e-9:
            first, second = second, first
        for angle in (first, second):
            _enclose(part, angle, box)
            if len(part) == 1 or _fits(box, allowed):
                count += 1
                break
        else:
            middle = start + _cut(part, len(allowed))
            pending.append((start, middle))
            pending.append((middle, end))
    return boxes[:count].copy()
