"""How fast the stack answers the simulator, by the wall clock."""

import time
from collections import OrderedDict, deque
from dataclasses import dataclass

import numpy as np

_COUNTED = ("prediction", "trajectory", "cmd_vel")
_OPEN_TRACK_LISTS = 1000
_LATENCIES = 100_000
_LISTED_LATENCIES = 1000


@dataclass(frozen=True)
class TrafficSummary:
    """None stands for too few messages to tell.

    Attributes:
        rates_hz: by topic.
        latency_ms: "median" and "p99", from publishing a track list to receiving the first plan that uses it.
        each_latency_ms: that time for each of the latest plans, so that short runs can be pooled.
    """

    rates_hz: dict[str, float | None]
    latency_ms: dict[str, float | None]
    each_latency_ms: list[float]


class Traffic:
    """Counts messages from its creation on."""

    def __init__(self) -> None:
        self._counts = dict.fromkeys(_COUNTED, 0)
        self._first: dict[str, float] = {}
        self._last: dict[str, float] = {}
        self._tracks_sent: OrderedDict[float, float] = OrderedDict()
        self._latencies: deque[float] = deque(maxlen=_LATENCIES)

    def sent_tracks(self, stamp: float) -> None:
        self._tracks_sent[round(stamp, 3)] = time.monotonic()
        if len(self._tracks_sent) > _OPEN_TRACK_LISTS:
            self._tracks_sent.popitem(last=False)

    def heard(self, topic: str) -> None:
        self._counts[topic] += 1
        self._last[topic] = time.monotonic()
        self._first.setdefault(topic, self._last[topic])

    def heard_plan(self, stamp: float) -> None:
        self.heard("trajectory")
        if (sent := self._tracks_sent.pop(round(stamp, 3), None)) is not None:
            self._latencies.append(1000 * (time.monotonic() - sent))

    def summary(self) -> TrafficSummary:
        rates = {
            topic: round((count - 1) / (self._last[topic] - self._first[topic]), 2) if count > 1 else None
            for topic, count in self._counts.items()
        }
        latency = {
            name: round(float(np.percentile(self._latencies, share)), 1) if self._latencies else None
            for name, share in (("median", 50), ("p99", 99))
        }
        latest = list(self._latencies)[-_LISTED_LATENCIES:]
        return TrafficSummary(rates, latency, [round(value, 1) for value in latest])
