"""What the CVAE is trained to minimise."""

import math

import torch
from torch import Tensor
from torch.nn.functional import softplus

from zapp_predictor.cvae.network import Network
from zapp_predictor.recorded import SAMPLE_STD
from zapp_predictor.training.dataset import Batch

_VARIANCE_FLOOR = 1e-4
_TUBE_SIGMAS = 3.0
DISTANCE_WEIGHT = 10.0
"""Nats that a metre of mean error is worth."""


def _mahalanobis(error: Tensor, covariance: Tensor, floor: float) -> tuple[Tensor, Tensor]:
    """Squared distances, and determinants, for errors (..., 2) under covariances (..., 3): xx, xy, yy."""
    x, y = error.unbind(-1)
    xx, xy, yy = covariance.unbind(-1)
    xx, yy = xx + floor, yy + floor
    determinant = xx * yy - xy * xy
    return (yy * x * x - 2 * xy * x * y + xx * y * y) / determinant, determinant


def gaussian_nll(error: Tensor, covariance: Tensor) -> Tensor:
    """Negative log density, less its constant."""
    squared, determinant = _mahalanobis(error, covariance, _VARIANCE_FLOOR)
    # Past four deviations the penalty grows linearly, so that one outlier cannot swamp a batch.
    tamed = torch.where(squared < 16, squared, 8 * squared.clamp(min=16).sqrt() - 16)
    return (tamed + determinant.log()) / 2


def tube_loss(error: Tensor, covariance: Tensor, known: Tensor, step: float) -> Tensor:
    """Small tubes that hold whole paths (N, T, 2), over half and over all of the horizon.

    Real errors have heavy tails, so the likelihood of single steps says little about the size that holds 95%
    of paths. This is the quantile loss for that size, on a log scale, with a price on a tube's size that
    leans toward the least total area.
    """
    squared, determinant = _mahalanobis(error.detach(), covariance, SAMPLE_STD**2)
    usual = 0.14 * step * torch.arange(1, known.shape[1] + 1)
    size = determinant**0.25 / usual
    total = error.new_zeros(())
    for steps in (known.shape[1] // 2, known.shape[1]):
        worst = (3 * (squared[:, :steps] + 1e-6).log()).logsumexp(-1) / 6
        missed = softplus(worst - math.log(_TUBE_SIGMAS), beta=8)
        counted = known[:, steps - 1]
        total = total + ((size[:, :steps].mean(-1) + missed / 0.05) * counted).sum() / counted.sum().clamp(
            min=1
        )
    return total / 2


def cvae_loss(
    network: Network, batch: Batch, progress: float, whole_paths: bool = False
) -> tuple[Tensor, Tensor]:
    """The loss, and the most likely mode's mean error in metres. `progress` runs from 0 to 1.

    The latent modes get the CVAE objective with every mode enumerated: the likelihood under the posterior, an
    annealed KL term and a mutual-information term. The mode nearest to the truth is pulled nearer, which
    keeps the modes apart. The central mode and the draft are fitted to every future. With `whole_paths`, the
    central mode's covariances are shaped mostly by `tube_loss`.
    """
    outputs = network(batch.inputs)
    weights = batch.known / batch.known.sum()
    whole = batch.known[:, -1] / batch.known[:, -1].sum().clamp(min=1)
    errors = outputs.means - batch.future[:, None]
    distances = (errors.square().sum(-1) + 1e-6).sqrt()
    nll = gaussian_nll(errors.detach() * 0.9 + errors * 0.1, outputs.covariances)

    error = (distances[:, 0] * weights).sum()
    draft_error = (((outputs.draft - batch.future).square().sum(-1) + 1e-6).sqrt() * weights).sum()
    nearest = distances.mean(-1).min(-1).values + distances[..., -1].min(-1).values / 2
    fit = error + draft_error / 4 + (nearest * whole).sum()

    prior, posterior = (logits.log_softmax(-1) for logits in network.latent_logits(outputs, batch.future))
    likelihood = (posterior.exp() * nll[:, 1:].mean(-1)).sum(-1)
    divergence = (posterior.exp() * (posterior - prior)).sum(-1)
    marginal = prior.exp().mean(0)
    information = (prior.exp() * (prior - marginal.log())).sum(-1).mean()
    latent = ((likelihood + 0.2 * min(4 * progress, 1.0) * divergence) * whole).sum() - 0.05 * information
    spread = (nll[:, 0] * weights).sum()
    if whole_paths:
        spread = spread / 16 + tube_loss(
            errors[:, 0], outputs.covariances[:, 0], batch.known, network.spec.step
        )
    return DISTANCE_WEIGHT * fit + spread + latent / 2, error.detach()
