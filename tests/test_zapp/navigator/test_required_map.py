"""`map.required` holds a `Navigator` as it holds the nodes."""

from test_zapp.navigator.driving import REST, navigator
from test_zapp_core.maps.floors import floor
from zapp import Status


def test_the_robot_stands_while_it_has_no_map_and_says_why():
    nav = navigator("diffdrive", {"map.required": True})
    nav.set_goal((5, 0))
    waiting = nav.step(0.0, REST, REST)
    assert (waiting.twist, waiting.reason[:7]) == (REST, "wiring:")
    assert "map.required" in waiting.reason
    nav.set_map(floor())
    assert nav.step(0.1, REST, REST).status == Status.DRIVING
    nav.set_map(None)
    assert nav.step(0.2, REST, REST).reason == waiting.reason
