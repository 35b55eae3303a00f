"""Splitting a set of grid cells into boxes. Lengths are in cells, and cell (x, y) spans x to x + 1."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, kernel


@kernel
def _principal_angle(cells: Indices) -> float:
    sx = sy = xx = xy = yy = 0
    for x, y in cells:
        sx = sx + x
        sy = sy + y
        xx = xx + x * x
        xy = xy + x * y
        yy = yy + y * y
    count = len(cells)
    return math.atan2(2.0 * (count * xy - sx * sy), 1.0 * (count * (xx - yy) - sx * sx + sy * sy)) / 2


@kernel
def _enclose(cells: Indices, angle: float, box: Array) -> float:
    """Write the box (2, 3) at that angle which holds the cells' whole squares, and return its area."""
    cos, sin = math.cos(angle), math.sin(angle)
    back = right = math.inf
    front = left = -math.inf
    for x, y in cells:
        along = (x + 0.5) * cos + (y + 0.5) * sin
        across = (y + 0.5) * cos - (x + 0.5) * sin
        back = min(back, along)
        front = max(front, along)
        right = min(right, across)
        left = max(left, across)
    along = (back + front) / 2
    across = (right + left) / 2
    square = abs(cos) + abs(sin)
    length, width = front - back + square, left - right + square
    box[0, 0] = along * cos - across * sin
    box[0, 1] = length * cos / 2
    box[0, 2] = -width * sin / 2
    box[1, 0] = along * sin + across * cos
    box[1, 1] = length * sin / 2
    box[1, 2] = width * cos / 2
    return length * width


@kernel
def _fits(box: Array, allowed: Mask) -> bool:
    """Whether a box (2, 3), sampled about twice a cell up to its very edges, lies on allowed cells."""
    length = math.hypot(box[0, 1], box[1, 1])
    width = math.hypot(box[0, 2], box[1, 2])
    rows = int(3 * length) + 1
    columns = int(3 * width) + 1
    last = len(allowed) - 1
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
    areas = np.zeros(len(counts), np.int64)
    first = -1
    low = len(counts)
    high = -1
    for line in order:
        if counts[line]:
            first = line if first < 0 else first
            low = min(low, lows[line])
            high = max(high, highs[line])
            areas[line] = (abs(line - first) + 1) * (high - low + 1)
    return areas


@kernel
def _cut(cells: Indices, side: int) -> int:
    """Reorder two or more cells into the two parts with the smallest bounding boxes.

    Returns the size of the first. Of equal cuts, the one nearest the middle wins.
    """
    best = math.inf
    best_axis = 0
    best_line = 0
    for axis in range(2):
        counts = np.zeros(side, np.int64)
        lows = np.full(side, side)
        highs = np.full(side, -1)
        for cell in cells:
            line = cell[axis]
            place = cell[1 - axis]
            counts[line] += 1
            lows[line] = min(lows[line], place)
            highs[line] = max(highs[line], place)
        before = _swept_areas(counts, lows, highs, range(side))
        after = _swept_areas(counts, lows, highs, range(side - 1, -1, -1))
        taken = area = 0
        for line in range(side):
            if counts[line]:
                cost = area + after[line] + abs((taken - 1) / len(cells) - 0.5)
                if taken and cost < best:
                    best, best_axis, best_line = cost, axis, line
                taken = taken + counts[line]
                area = before[line]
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
    boxes = np.empty((len(cells), 2, 3))
    count = 0
    pending = [(0, len(cells))]
    while pending:
        start, end = pending.pop()
        part = cells[start:end]
        box = boxes[count]
        first = 0.0
        second = _principal_angle(part) if slanted else 0.0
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
