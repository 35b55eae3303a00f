"""What the pedestrian model is trained to minimise."""

import math

import torch
from torch import Tensor
from torch.nn.functional import cross_entropy, huber_loss, one_hot, softplus

from zapp_predictor.calibration import MOST_MODES
from zapp_predictor.training.examples import Examples
from zapp_predictor.ways.network import WayOutputs, WaysNetwork
from zapp_predictor.ways.spec import LEAST_WALK, RAY_REACH, TURN, TURN_BACK, WAYS

_LIKELIEST, _ODDS, _GUESSES, _TUBES, _WALLS = 1.5, 0.3, 1.5, 0.08, 0.3
"""The weights of the terms, against a metre of mean error of the way that was taken."""

_RESPONSES, _LEAST_NUDGE, _OUTLYING_RESPONSE = 60.0, 0.05, 0.6
"""A further weight; what is added to a nudge's length, m; and the relative error of an outlier."""

_MISS = 0.05
_SET_WEIGHTS = (0.6, 0.25, 0.15)
_TUBE_HORIZONS = ((0.25, 0.15), (0.75, 0.65), (1.0, 0.2))
"""Shares of the horizon over which tubes are to hold whole paths, each with its weight."""

_AREA_LEAN = 0.4
"""0 would give every person the same coverage, and 1 the least mean area by giving up on the hardest."""


def way_taken(future: Tensor) -> Tensor:
    """(N) the index in `WAYS` of whole local paths (N, T, 2)."""
    x, y = (future[:, -1] - future[:, future.shape[1] // 2 - 1]).unbind(-1)
    bearing = torch.atan2(y, x)
    turned = torch.where(bearing.abs() > TURN_BACK, 3, torch.where(bearing > 0, 1, 2))
    return torch.where((bearing.abs() < TURN) | (torch.hypot(x, y) < LEAST_WALK), 0, turned)


def ways_loss(network: WaysNetwork, batch: Examples) -> tuple[Tensor, Tensor]:
    """The loss, and the likeliest way's mean error in metres.

    Each way is fitted to the paths that took it, and its probability to how often they did. The likeliest is
    fitted to every path as well. The guess nearest to the truth is pulled nearer, which keeps guesses apart.
    """
    outputs = network(batch.inputs, batch.nudges)
    steps = batch.known.sum(-1).clamp(min=1)
    whole = batch.known[:, -1]
    share = whole / whole.sum().clamp(min=1)
    taken = way_taken(batch.future)
    order = outputs.logits.detach().argsort(-1, descending=True)
    rows = torch.arange(len(whole))[:, None]
    future = batch.future.permute(2, 0, 1).contiguous()[:, :, None]
    errors = outputs.means - future
    lengths = _lengths(errors)
    distances = (lengths * batch.known[:, None]).sum(-1) / steps[:, None]
    likeliest = distances.gather(1, order[:, :1]).mean()
    fit = (distances.gather(1, taken[:, None])[:, 0] * share).sum() + _LIKELIEST * likeliest
    odds = (cross_entropy(outputs.logits, taken, reduction="none") * share).sum()

    with torch.no_grad():
        guessed = torch.cat([lengths[rows, order[:, :1]], _lengths(outputs.guesses - future)], 1)
        best = torch.stack([guessed.mean(-1).argmin(-1), guessed[..., -1].argmin(-1)], 1)
    chosen = _lengths(outputs.guesses[:, rows, (best - 1).clamp(min=0)] - future) * (best > 0)[..., None]
    nearest = ((chosen[:, 0].mean(-1) + chosen[:, 1, -1] / 2) * share).sum()

    # With m ways in use, a path is the duty of the way that it took, or else of the likeliest.
    used = (order[:, :MOST_MODES] == taken[:, None]).cumsum(1) * whole[:, None] > 0
    liable = torch.where(used, taken[:, None], order[:, :1])
    shapes = network.tube_shapes(outputs.tubes[rows, liable, torch.arange(MOST_MODES)])
    tubes = _tube_loss(errors.detach()[:, rows, liable], shapes, batch.known)
    walls = _wall_loss(outputs, batch.inputs.ranges[:, : network.spec.rays], one_hot(order[:, 0], len(WAYS)))
    loss = fit + _ODDS * odds + _GUESSES * nearest + _TUBES * tubes + _WALLS * walls
    if len(batch.nudges):
        loss = loss + _RESPONSES * _response_loss(outputs.shifts, batch)
    return loss, likeliest.detach()


def _lengths(vectors: Tensor) -> Tensor:
    x, y = vectors
    return (x * x + y * y + 1e-6).sqrt()


def _response_loss(shifts: Tensor, batch: Examples) -> Tensor:
    """The Huber loss of the predicted shifts (2, P, T), for each metre of the nudge up to that step."""
    true = batch.shifts.permute(2, 0, 1)
    steps = true.shape[-1]
    nudged = batch.nudges[:, 1 : steps + 1].norm(dim=-1) + _LEAST_NUDGE
    errors = _lengths(shifts[..., :steps] - true) / nudged
    return huber_loss(errors, torch.zeros_like(errors), delta=_OUTLYING_RESPONSE)


def _tube_loss(errors: Tensor, shapes: tuple[Tensor, Tensor, Tensor], known: Tensor) -> Tensor:
    """The quantile loss, on a log scale, of tubes that are to hold whole paths.

    Args:
        errors, shapes: (2, N, MOST_MODES, T) and three (N, MOST_MODES, T), for each number of ways in use.
    """
    x, y = errors
    along, across, angle = shapes
    cos, sin = angle.cos(), angle.sin()
    ahead, aside = cos * x + sin * y, cos * y - sin * x
    excess = torch.maximum(
        (ahead * ahead + 1e-4).log() / 2 - along, (aside * aside + 1e-4).log() / 2 - across
    )
    areas = along + across
    total = errors.new_zeros(())
    for share, weight in _TUBE_HORIZONS:
        steps = round(share * known.shape[1])
        missed = softplus((20 * excess[..., :steps]).logsumexp(-1) / 20, beta=10)
        # Half from the total area, and half from each step's own, so that early steps stay tight too.
        size = (areas[..., :steps].logsumexp(-1) + areas[..., :steps].mean(-1)) / 4
        lean = (2 * _AREA_LEAN * (size - size.mean(0))).exp().detach()
        each = (size * lean / lean.mean(0) + missed / _MISS) @ errors.new_tensor(_SET_WEIGHTS)
        total = total + weight * (each * known[:, steps - 1]).sum() / known[:, steps - 1].sum().clamp(min=1)
    return total


def _wall_loss(outputs: WayOutputs, ranges: Tensor, likeliest: Tensor) -> Tensor:
    """How far, m, the ways' knots lie beyond the walls that the rays on both sides of them end on.

    A way may lead out of sight round a corner, but only past an edge, where one of those rays is long.
    """
    x, y = outputs.means.detach()
    rays = ranges.shape[1]
    before = torch.floor(torch.atan2(y, x) * rays / math.tau).long().flatten(1)
    longest = torch.stack([ranges.roll(side, 1) for side in (1, 0, -1, -2)]).amax(0)
    reach = longest.gather(1, before % rays).view_as(x)
    beyond = (_lengths(outputs.means) - reach).relu() * (reach < RAY_REACH)
    return (beyond.mean(-1) * (likeliest + outputs.logits.detach().softmax(-1))).sum(-1).mean()
