from test_zapp.navigator.driving import REST, navigator
from zapp import Status, Track


def test_a_track_in_pixels_holds_the_robot_and_is_named_until_it_is_mended():
    nav = navigator("diffdrive")
    nav.set_goal((6, 0))
    command = nav.step(0.0, REST, REST, [Track("anna", (208, 150), size=(90, 240))])
    assert command.twist == REST
    assert command.reason.startswith("bad_tracks: track 'anna' is 240 m wide")
    assert nav.step(0.1, REST, REST, [Track("anna", (-9, 0), (0, 0))]).status == Status.DRIVING
