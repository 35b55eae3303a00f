"""A predictor that shows which walls it is given. As a script, the predictor node with it."""

import sys
from dataclasses import replace

import numpy as np

from zapp_core.maps.walls import NO_WALLS
from zapp_predictor.constant_velocity import ConstantVelocity

REACH = 8.0


class WallProbe(ConstantVelocity):
    """Each person's path ends at the first wall east of them, or after `REACH`."""

    sees_walls = True

    def __init__(self, settings):
        super().__init__(settings.planner.step, settings.planner.horizon_steps + 2, 0.1)
        self.walls = None

    def predict(self, history, wanted, obstacles, ego_path, walls=NO_WALLS):
        self.walls, prediction = walls, super().predict(history, wanted, obstacles, ego_path)
        east = np.tile((1.0, 0.0), (len(wanted), 1, 1))
        means = prediction.means.copy()
        means[:, :, -1, 0] += walls.ranges(history.positions[wanted, 0], east, REACH)
        return replace(prediction, means=means)


if __name__ == "__main__":
    from zapp_predictor import node, stage

    stage.make_predictor = WallProbe
    sys.exit(node.main())
