"""A reason is its released text, and has its parts."""

import copy
import json
import pickle

from zapp import Cause, Command, Reason, Status
from zapp_core.types.state import CommandClock


def test_a_reason_reads_as_its_text_and_keeps_its_parts_when_copied():
    reason = Cause.CROWDED.because("track '7': near", "7", [1, 2])
    assert reason == "crowded: track '7': near" == json.loads(json.dumps(reason))
    for same in (copy.deepcopy(reason), pickle.loads(pickle.dumps(reason))):
        assert (same.cause, same.detail, same.subject, same.place) == (
            "crowded",
            "track '7': near",
            "7",
            (1, 2),
        )


def test_another_programs_text_has_no_cause():
    assert (Reason("tired: very").cause, Reason("tired: very").detail) == (None, "tired: very")


def test_a_reason_dates_from_when_its_cause_began():
    clock, texts = CommandClock(), ["crowded: a", "crowded: b", "blocked: c", "", "blocked: c"]
    dated = [
        clock.dated(float(now), Command((0, 0, 0), Status.BRAKING, text)) for now, text in enumerate(texts)
    ]
    assert [each.reason.since for each in dated if each.reason] == [0, 0, 2, 4]
