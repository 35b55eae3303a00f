"""The plots and the path stay small, and keep what matters."""

from types import SimpleNamespace

import numpy as np

from zapp import Command, Status
from zapp.explain.overview import Plots, Trail


def test_a_long_plot_keeps_a_brief_peak():
    plots, command = Plots(), Command((0.5, 0.0, 0.0), Status.DRIVING)
    for tick in range(9000):
        speed = 2.0 if tick == 4321 else 0.5
        plots.observe(
            SimpleNamespace(time=tick / 10, speed=speed, command=command, replayed=None, gaps=(), goal=None)
        )
    speeds = plots.series["speed"]
    assert len(speeds) <= 2000 and speeds[int(432.1 / plots.period)].tolist() == [0.5, 2.0]


def test_a_way_that_is_driven_again_adds_nothing_to_the_path():
    trail, sizes = Trail(), []
    for _ in range(3):
        for angle in np.linspace(0, 2 * np.pi, 100, endpoint=False):
            trail.observe(SimpleNamespace(pose=(3 * np.cos(angle), 3 * np.sin(angle), 0.0)))
        sizes.append(len(trail.stretches))
    assert sizes[0] >= 100 and sizes[2] == sizes[1]
