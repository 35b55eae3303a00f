"""Compile every kernel into its cache: `python -m zapp.warmup`."""

from zapp.episode import run_episode
from zapp.navigator import Navigator
from zapp_core.config import load_settings
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation


def main() -> None:
    settings = load_settings("hallway")
    run_episode(Simulation(load_scene("hallway"), settings, seed=0), Navigator(settings))
    Navigator(load_settings("diffdrive"))  # only a robot that keeps a berth prices it


if __name__ == "__main__":
    main()
