"""Predictions."""

import numpy as np

from zapp_core.errors import InputError
from zapp_core.types.prediction import Prediction
from zapp_msgs.msg import AgentPrediction
from zapp_msgs.msg import Prediction as PredictionMessage
from zapp_ros.convert.fields import read_block, read_time, write_block, write_header

MAX_NUMBERS = 32_000_000
"""The most that a prediction may hold once every person has the same number of modes."""


def read_prediction(message: PredictionMessage) -> Prediction:
    """Check the lengths, and leave the numbers to `Prediction.validate`.

    A person with fewer modes than the others gets copies of their most likely one, with probability 0.
    """
    ego_path = read_block(message.ego_path, (-1, 2), "ego_path")
    agents = message.agents
    knots = len(ego_path)
    modes = max((len(agent.probabilities) for agent in agents), default=1)
    reacts = any(len(agent.jacobians) for agent in agents)
    shapes: dict[str, tuple[int, ...]] = {"means": (knots, 2), "covariances": (knots, 2, 2)}
    if reacts:
        shapes["jacobians"] = (knots, 2, knots, 2)
    if len(agents) * modes * knots * (6 + 4 * knots * reacts) > MAX_NUMBERS:
        raise InputError(
            f"{len(agents)} people, {modes} modes and {knots} times are past the limit "
            f"of {MAX_NUMBERS} numbers"
        )

    probabilities = np.zeros((len(agents), modes))
    blocks = {name: np.zeros((len(agents), modes, *shape)) for name, shape in shapes.items()}
    for index, agent in enumerate(agents):
        own = len(agent.probabilities)
        if own == 0:
            raise InputError(f"track '{agent.id}' has no probabilities, and so no modes")
        probabilities[index, :own] = agent.probabilities
        for name, shape in shapes.items():
            values = getattr(agent, name)
            if len(values) or name != "jacobians":
                block = read_block(values, (own, *shape), f"{name} of track '{agent.id}'")
                blocks[name][index, :own] = block
                if own < modes:
                    blocks[name][index, own:] = block[probabilities[index, :own].argmax()]

    return Prediction(
        stamp=read_time(message.header.stamp),
        step=message.step,
        ego_path=ego_path,
        ids=tuple(agent.id for agent in agents),
        sizes=np.array([agent.size for agent in agents], dtype=float).reshape(-1, 2),
        probabilities=probabilities,
        means=blocks["means"],
        covariances=blocks["covariances"],
        jacobians=blocks.get("jacobians"),
        confidence_scale=message.confidence_scale,
    )


def write_prediction(prediction: Prediction, frame: str) -> PredictionMessage:
    return PredictionMessage(
        header=write_header(prediction.stamp, frame),
        step=float(prediction.step),
        ego_path=write_block(prediction.ego_path),
        agents=[_write_agent(prediction, index) for index in range(len(prediction.ids))],
        confidence_scale=float(prediction.confidence_scale),
    )


def _write_agent(prediction: Prediction, index: int) -> AgentPrediction:
    agent = AgentPrediction(
        id=prediction.ids[index],
        size=np.array(prediction.sizes[index], dtype=float),
        probabilities=write_block(prediction.probabilities[index]),
        means=write_block(prediction.means[index]),
        covariances=write_block(prediction.covariances[index]),
    )
    if prediction.jacobians is not None and prediction.jacobians[index].any():
        agent.jacobians = write_block(prediction.jacobians[index], "f")
    return agent
