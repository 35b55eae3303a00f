"""The shipped configurations, against what the robots that they name take."""

from zapp_core.config.loading import load_settings


def test_turtlebot_sends_what_a_turtlebot_3_on_jazzy_listens_for():
    """turtlebot3_bringup sets `enable_stamped_cmd_vel` for every model."""
    assert load_settings("turtlebot").controller.stamped
