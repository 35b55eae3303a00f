"""What the controller is told beside a plan: what its stops must clear, and what else binds it."""

from functools import partial

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.types.hazards import Hazards, Restrictions
from zapp_planner.mapping.occlusion.hidden_people import HiddenPeople
from zapp_planner.mpc.looks import ExpectedMotion, hiding_places_until
from zapp_planner.mpc.stop_reach import obstacles_in_reach
from zapp_planner.safety.tubes import Tubes


class Briefing:
    """That of the newest plan.

    Attributes:
        hazards: for each list of tracks until the next plan, in order of time.
        reaction_time: from asking for a plan until a stop after its first command begins, s.
    """

    def __init__(self, settings: Settings, latency: float, hidden: HiddenPeople) -> None:
        self._settings = settings
        self._hidden = hidden
        self._span = 1 / settings.planner.rate + latency
        self.reaction_time = latency + settings.robot.delay + 1 / settings.controller.rate
        self.hazards: list[Hazards] = []
        self.restrictions = Restrictions()

    def update(
        self, motion: ExpectedMotion, direction: float, solids: Tubes, barriers: Zonotope, speed_limit: float
    ) -> None:
        """Take a new plan, along which the robot sets off in `direction`, in its own frame."""
        settings = self._settings
        hidden = self._hidden
        x, y, yaw = motion.states[0, :3].tolist()
        # The robot may still be above a new limit, so its top speed counts.
        near = partial(obstacles_in_reach, robot=motion.robot, pose=(x, y, yaw), reaction=self.reaction_time)
        if len(barriers.center):
            barriers = near(Tubes.still(barriers), settings=settings)
        self.restrictions = Restrictions(barriers, speed_limit)
        if settings.checks_stop:
            obstacles = near(solids, settings=settings)
            blind = hidden.blind_side.places_toward(direction)
            self.hazards = [
                Hazards(obstacles, np.concatenate([places, blind]), until)
                for until, places in hiding_places_until(hidden, motion, self._span, settings)
            ]
