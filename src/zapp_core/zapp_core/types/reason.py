"""Why the robot stands, or is slow."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import Self

Place = tuple[float, float]


class Cause(StrEnum):
    """The kinds of reason. The last three only ever limit the speed."""

    STALE_ODOM = "stale_odom"
    STALE_TRACKS = "stale_tracks"
    STALE_PLAN = "stale_plan"
    STALE_SCAN = "stale_scan"
    BAD_ODOM = "bad_odom"
    BAD_TRACKS = "bad_tracks"
    BAD_PREDICTION = "bad_prediction"
    BAD_PLAN = "bad_plan"
    BAD_WORLD = "bad_world"
    OFF_PLAN = "off_plan"
    SURPRISE = "surprise"
    CROWDED = "crowded"
    BLOCKED = "blocked"
    SOLVER = "solver"
    CLOCK = "clock"
    FRAME = "frame"
    WIRING = "wiring"
    GOAL = "goal"
    UNSEEN = "unseen"
    STALLED = "stalled"
    ON_BOARD = "on_board"
    PAUSED = "paused"
    STALE_CLOUD = "stale_cloud"
    KEEP_OUT = "keep_out"
    DOCK = "dock"
    TIMEOUT = "timeout"
    SPEED_LIMIT = "speed_limit"
    SLOW_ZONE = "slow_zone"
    ROUTE = "route"

    def because(self, detail: str, subject: str = "", place: Iterable[float] | None = None) -> "Reason":
        return Reason(f"{self}: {detail}", subject, place)


_CAUSES = {cause.value: cause for cause in Cause}


class Reason(str):
    """The text `cause: detail`, together with its parts. It is empty when all is well.

    Attributes:
        cause: None for an empty reason, and for another program's text that names none.
        subject: who or what it is about, such as a track's id, a topic or a sensor; else empty.
        place: (x, y) of the subject in the odometry frame, if that is known.
        since: the time from which this cause has held; NaN until the controller has acted on it.
    """

    cause: Cause | None
    detail: str
    subject: str
    place: Place | None
    since: float

    def __new__(
        cls, text: str = "", subject: str = "", place: Iterable[float] | None = None, since: float = math.nan
    ) -> Self:
        reason = super().__new__(cls, text)
        word, _, detail = text.partition(": ")
        reason.cause = _CAUSES.get(word)
        reason.detail = detail if reason.cause else str(text)
        reason.subject = subject
        reason.place = None
        if place is not None:
            x, y = map(float, place)
            reason.place = (x, y)
        reason.since = since
        return reason

    def after(self, last: "Reason", now: float) -> "Reason":
        """This reason, dated like the `last` one if it has the same cause, or else `now`."""
        goes_on = last and self.cause == last.cause and last.since <= now
        return Reason(self, self.subject, self.place, last.since if goes_on else now) if self else self


NO_REASON = Reason()


def as_reason(text: str) -> Reason:
    """A reason as it is, and plain text as a reason."""
    return text if isinstance(text, Reason) else Reason(text)


def first_reason(reasons: Iterable[Reason]) -> Reason:
    """The first that is not empty."""
    return next(filter(None, reasons), NO_REASON)
