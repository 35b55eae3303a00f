"""Many moments from a few recordings: mirrored, retimed, noisy, and with the robot or a stand-in for it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import PeopleSettings
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walkable import WalkableMap
from zapp_core.maps.walls import NO_WALLS
from zapp_core.tracking.history import History
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.recording import Recording
from zapp_core.types.tracks import TrackSet
from zapp_predictor.cvae.spec import Spec as CvaeSpec
from zapp_predictor.moment import Moment
from zapp_predictor.recorded import PERSON_SIZE, history_from_samples, known_path
from zapp_predictor.ways.spec import WaysSpec

Spec = CvaeSpec | WaysSpec

_CLIP_STEPS = 24
_HURRYING = 1.7
_LATE_SHARE = 0.4
_TRACKED_SHARE = 0.35
_ROUGH_SHARE = 0.25
_RETIMED_SHARE = 0.3
_STAND_IN_SHARE = 0.6

_LONGEST_WATCH = 90.0
"""Half of the clips begin on a map that people have been watched on for up to this long, s."""


def random_clip(
    recording: Recording,
    span: tuple[float, float],
    spec: Spec,
    rng: np.random.Generator,
    walkable: WalkableMap | None = None,
    *,
    plain: bool = False,
) -> Iterator[Moment]:
    """Consecutive moments from a random place in a span of time. Nothing outside the span is used.

    A `plain` clip keeps the recording's pace and positions and has no stand-in, but may be seen
    through a tracker.
    """
    walk = recording.walks[rng.choice(recording.present(*span))]
    tracked = rng.random() < _TRACKED_SHARE
    ticks = int(rng.choice([1, 2, 4, 4, 4, 4])) if tracked else 1
    pace = rng.uniform(1.3, 2.0) if not plain and rng.random() < _RETIMED_SHARE else 1.0
    knots = np.arange(
        -(spec.history_steps + _CLIP_STEPS // 2) * ticks, (_CLIP_STEPS // 2 + spec.future_steps) * ticks
    )
    times = rng.choice(walk.times) + pace * spec.step * knots / ticks
    mirror = (1.0, rng.choice([-1.0, 1.0]))
    paths = recording.at(times)[1] * mirror
    robot = recording.robot_at(times) * mirror
    if walkable and (watched := rng.uniform(-1.0, 1.0) * _LONGEST_WATCH) > 0:
        earlier = np.arange(times[0] - watched, times[0], spec.step).clip(span[0])
        walkable.observe(0.0, recording.at(earlier)[1].reshape(-1, 2))
    paths[:, (times < span[0]) | (times > span[1])] = np.nan
    if not plain and not tracked and rng.random() < _ROUGH_SHARE:
        paths += rng.normal(0.0, 1.0, paths.shape) * rng.uniform(0.0, 0.05, (len(paths), 1, 1))
    histories = _through_tracker(paths, ticks, spec, rng) if tracked else _as_sampled(paths, spec)
    for knot, history in histories:
        future = paths[history.keys, knot + ticks :: ticks][:, : spec.future_steps]
        if walkable:
            walkable.observe(0.0, history.positions[:, 0] * mirror, history.position_std)
        if pace > 1:
            # Hastening is there to show speeds that recordings lack. A hastened stroller is no true walker.
            future[np.hypot(*history.velocities[:, 0].T) < _HURRYING] = np.nan
        if len(history) and future.shape[1] == spec.future_steps:
            ego_path = known_path(robot[knot::ticks][: spec.future_steps + 1], history.positions[0, 0])
            walls = replace(walkable.walls, mirrored=mirror[1] < 0) if walkable else NO_WALLS
            moment = Moment(history, Zonotope.stack([]), ego_path, future, walls)
            stands_in = not (plain or recording.robot) and rng.random() < _STAND_IN_SHARE
            yield _with_stand_in(moment, rng) if stands_in else moment


def _as_sampled(paths: Array, spec: Spec) -> Iterator[tuple[int, History]]:
    for knot in range(spec.history_steps, spec.history_steps + _CLIP_STEPS):
        here = np.flatnonzero(~np.isnan(paths[:, knot, 0]))
        samples = paths[here, knot : knot - spec.history_steps : -1]
        yield knot, history_from_samples(knot * spec.step, here, samples, spec.step)


def _through_tracker(
    paths: Array, ticks: int, spec: Spec, rng: np.random.Generator
) -> Iterator[tuple[int, History]]:
    """Histories from noisy positions, `ticks` a step, with dropouts. People come into view at any tick."""
    noise = rng.uniform(0.0, 0.05)
    dropout = rng.choice([0.0, 0.0, 0.15])
    tracker = Tracker(PeopleSettings(), spec.step * spec.history_steps)
    knots = (spec.history_steps + _CLIP_STEPS) * ticks
    first_seen = rng.integers(knots, size=len(paths)) * (rng.random(len(paths)) < _LATE_SHARE)
    for knot in range(knots):
        now = knot * spec.step / ticks
        here = ~np.isnan(paths[:, knot, 0]) & (knot >= first_seen)
        seen = np.flatnonzero(here & (rng.random(len(paths)) >= dropout))
        readings = paths[seen, knot] + rng.normal(0.0, noise, (len(seen), 2))
        tracker.update(
            TrackSet(now, tuple(map(str, seen)), readings, readings + np.nan, readings * 0 + PERSON_SIZE)
        )
        if knot % ticks == 0:
            history = tracker.history(now, spec.step, spec.history_steps)
            rows = history.ids.astype(int)
            astray = ~(np.hypot(*(history.positions[:, 0] - paths[rows, knot]).T) < 0.5)
            yield knot, replace(history, keys=rows).select(~astray)


def _with_stand_in(moment: Moment, rng: np.random.Generator) -> Moment:
    """One walker plays the robot: the others see their true future as its plan, and so show how people react.

    Nobody who walks in company is chosen, or the model would learn that people follow the robot.
    """
    history = moment.history
    future = moment.future
    places = history.positions[:, 0]
    velocities = history.velocities[:, 0]
    apart, unlike = (np.linalg.norm(block[:, None] - block, axis=-1) for block in (places, velocities))
    alone = ((apart < 2.0) & (unlike < 0.5)).sum(axis=1) == 1
    candidates = np.flatnonzero(alone & ~np.isnan(future[:, -1, 0]))
    if len(history) < 2 or not len(candidates):
        return moment
    chosen = rng.choice(candidates)
    others = np.arange(len(history)) != chosen
    path = np.concatenate([places[chosen, None], future[chosen]])
    return Moment(history.select(others), moment.obstacles, path, future[others], moment.walls)
