"""Scenes that are driven to their end by one command."""

from zapp_core.config.loading import load_settings
from zapp_sim.simulation import Simulation

DISC, WHEELS = load_settings("holonomic"), load_settings("diffdrive")


def finish(scene, command, settings=DISC):
    simulation = Simulation(scene, settings, 0)
    while simulation.outcome is None:
        simulation.step(command)
    return simulation.result()
