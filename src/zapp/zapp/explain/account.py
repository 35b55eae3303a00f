"""One pass over a recording, which gives its events, its summary and its report."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime

from zapp.explain.moments import moments
from zapp.explain.overview import Plots, Trail
from zapp.explain.playback import Playback
from zapp.explain.replay import Replay
from zapp.explain.report import Report
from zapp.explain.timeline import Event, Kind, Timeline, clock
from zapp.explain.topics import Role

_WALL_TIMES = (1e9, 1e10)
"""A recording that begins outside these times, s, has a simulator's clock."""

_PLURALS = {Kind.STOP: "stops", Kind.SLOWDOWN: "slowdowns", Kind.NEAR_MISS: "near misses", Kind.JUMP: "jumps"}


class Account:
    def __init__(self, playback: Playback, replay: Replay | None = None) -> None:
        self._playback = playback
        self._replay = replay
        self._timeline = Timeline(Role.STATUS in playback.roles)
        self._plots = Plots()
        self._trail = Trail()
        self._counts: Counter[Kind] = Counter()
        self._stood: defaultdict[str, float] = defaultdict(float)

    def events(self) -> Iterator[Event]:
        """In the order of their starts. The rest of the account is complete once these have run out."""
        for moment in moments(self._playback, self._replay):
            self._plots.observe(moment)
            self._trail.observe(moment)
            yield from map(self._counted, self._timeline.observe(moment))
        yield from map(self._counted, self._timeline.finish())

    @property
    def summary(self) -> str:
        playback = self._playback
        text = f"{clock(playback.time - playback.start)} of recording"
        if _WALL_TIMES[0] < playback.start < _WALL_TIMES[1]:
            text += f" from {datetime.fromtimestamp(playback.start, UTC):%Y-%m-%d %H:%M:%S} UTC"
        counts = [f"{plural} {self._counts[kind]}" for kind, plural in _PLURALS.items()]
        text += f", over {self._timeline.distance:.1f} m. "
        text += f"Trips {self._counts[Kind.TRIP] // 2}, {', '.join(counts)}."
        if stood := sorted(self._stood.items(), key=lambda entry: -entry[1]):
            text += f" Time in stops: {', '.join(f'{cause} {seconds:.1f} s' for cause, seconds in stood)}."
        return f"{text} {self._replay.agreement}" if self._replay else text

    def finish(self, report: Report, title: str, remarks: list[str]) -> None:
        words = {"title": title, "summary": self.summary, "remarks": remarks}
        report.finish(self._playback, self._plots, self._trail, words)

    def _counted(self, event: Event) -> Event:
        self._counts[event.kind] += 1
        if event.kind is Kind.STOP:
            self._stood[event.reason.cause or "other"] += event.end - event.start
        return event
