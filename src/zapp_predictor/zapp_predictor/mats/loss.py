"""What MATS is trained to minimise."""

import torch
from torch import Tensor

from zapp_predictor.cvae.network import turn
from zapp_predictor.mats.network import MatsNetwork, robot_in_world
from zapp_predictor.training.dataset import Batch
from zapp_predictor.training.loss import DISTANCE_WEIGHT, gaussian_nll


def mats_loss(network: MatsNetwork, batch: Batch, progress: float) -> tuple[Tensor, Tensor]:
    """The scene-level mixture likelihood with every mode enumerated, and the CVAE's distance term."""
    inputs = batch.inputs
    path, state = robot_in_world(inputs, network.spec.step)
    system = network.system(inputs, state)
    future = turn(batch.future, inputs.heading[:, :1], inputs.heading[:, 1:])
    errors = network.roll(system, inputs, path[None])[0] - future[:, None]
    xx, yy = system.variances.unbind(-1)
    nll = gaussian_nll(errors.detach() * 0.9 + errors * 0.1, torch.stack([xx, 0 * xx, yy], dim=-1))
    distances = (errors.square().sum(-1) + 1e-6).sqrt()

    members = torch.nn.functional.one_hot(batch.moment).T.to(errors.dtype)
    sizes = members.sum(1, keepdim=True)
    prior = (members @ system.logits / sizes).log_softmax(-1)
    costs = members @ ((nll + DISTANCE_WEIGHT * distances) * batch.known[:, None]).mean(-1)
    likeliest = prior.argmax(-1)[batch.moment]
    error = distances[torch.arange(len(distances)), likeliest].mean()
    return -(prior - costs).logsumexp(-1).sum() / sizes.sum(), error.detach()
