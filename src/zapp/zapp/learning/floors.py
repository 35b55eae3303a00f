"""Examples from generated floors: corridors and rooms, public halls, and encounters with a robot."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from zapp.learning.sites import Stretch, sample_moments
from zapp_core.arrays import Array
from zapp_core.config.settings import PeopleSettings
from zapp_core.geometry.plane import interpolation
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.recording import Recording, Walk
from zapp_core.types.tracks import TrackSet
from zapp_predictor.moment import Moment, Response
from zapp_predictor.training.site_maps import MADE_SPOILT_SHARE, SiteMaps
from zapp_predictor.ways.spec import WaysSpec
from zapp_sim.crowds.crowd import TICK
from zapp_sim.encounters import encounters, replayed
from zapp_sim.floor_recordings import record_floor, record_hall

_EXAMPLES = 1200
"""From each floor."""

_TICKS, _STRIDE = 800, 12
"""A run with a robot lasts so many ticks, and is replayed from every so many."""

_RESPONSE_STEPS, _NEAR, _MOST_NOISE = 8, 2.5, 0.04
"""Who comes this near the robot, m, is followed for so many model steps. Tracks are up to this noisy, m."""

_NUDGE, _NUDGE_ONSET, _NUDGE_RISE = (0.1, 0.25), (0.0, 1.5), (1.0, 3.0)
"""A nudge grows to this length, m, from this time on and over this time, s."""


def walkers(seed: int, spec: WaysSpec, rng: np.random.Generator) -> Iterator[Moment]:
    return _sampled(record_floor(seed), spec, rng)


def halls(seed: int, spec: WaysSpec, rng: np.random.Generator) -> Iterator[Moment]:
    return _sampled(record_hall(seed), spec, rng)


def responses(seed: int, spec: WaysSpec, rng: np.random.Generator) -> Iterator[Moment]:
    """Moments of a robot's run, each replayed with its path nudged to one side and to the other."""
    grid, run = encounters(seed)
    tracker = Tracker(PeopleSettings(), spec.step * spec.history_steps)
    noise = rng.uniform(0.0, _MOST_NOISE)
    places = []
    route = []
    snapshots = []
    for tick, (crowd, robot) in enumerate(islice(run, _TICKS)):
        people = crowd.people()
        seen = people.positions + rng.normal(0.0, noise, people.positions.shape)
        tracker.update(TrackSet(tick * TICK, people.ids, seen, seen + np.nan, seen * 0 + crowd.size))
        places.append(people.positions)
        route.append(robot)
        if tick % _STRIDE == _STRIDE - 1:
            snapshots.append(
                (tick, tracker.history(tick * TICK, spec.step, spec.history_steps), crowd.twin())
            )
    paths = np.stack(places, axis=1)
    path = np.array(route)
    times = TICK * np.arange(_TICKS)
    recording = Recording("", (Walk("robot", times, path),), map=grid)
    maps = SiteMaps(rng, MADE_SPOILT_SHARE)
    per_step = round(spec.step / TICK)
    steps = min(_RESPONSE_STEPS, spec.future_steps)
    to_ticks = interpolation(TICK * np.arange(steps * per_step + 1), spec.step, spec.future_steps + 1)
    for tick, history, twin in snapshots:
        knots = tick + per_step * np.arange(spec.future_steps + 1)
        rows = history.ids.astype(int)
        if knots[-1] >= _TICKS:
            break
        future = paths[rows][:, knots[1:]]
        near = np.linalg.norm(future - path[knots[1:]], axis=-1)[:, :steps].min(axis=1) < _NEAR
        if not near.any():
            continue
        nudge = _nudge(spec, rng)
        driven = path[tick : knots[steps] + 1]
        plus, minus = (replayed(twin, driven + side * to_ticks @ nudge) for side in (1, -1))
        response = Response(nudge, (plus - minus)[rows, per_step - 1 :: per_step] / 2)
        future[~near] = np.nan
        walkable = maps.draw(recording)
        assert walkable is not None
        yield Moment(history, Zonotope.stack([]), path[knots], future, walkable.walls, response)


def _sampled(recording: Recording, spec: WaysSpec, rng: np.random.Generator) -> Iterator[Moment]:
    stretch = Stretch(recording, (0.0, float(recording.spans.max())))
    return sample_moments([stretch], spec, _EXAMPLES, rng, plain=False, spoilt_share=MADE_SPOILT_SHARE)


def _nudge(spec: WaysSpec, rng: np.random.Generator) -> Array:
    """(T + 1, 2) a smooth step in a random direction."""
    times = spec.step * np.arange(spec.future_steps + 1) - rng.uniform(*_NUDGE_ONSET)
    grown = (1 - np.cos(np.pi * (times / rng.uniform(*_NUDGE_RISE)).clip(0.0, 1.0))) / 2
    angle = rng.uniform(0.0, 2 * np.pi)
    return rng.uniform(*_NUDGE) * np.outer(grown, (np.cos(angle), np.sin(angle)))
