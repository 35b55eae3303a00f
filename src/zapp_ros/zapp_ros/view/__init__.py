"""What `markers` shows. Each kind is one marker in a namespace of its own, which the next one replaces.

rviz2 takes one message from a topic for each frame that it draws. So all nodes together must send fewer than
its frame rate, or the picture lags by the whole queue and loses messages.
"""

from zapp_ros.view.planner_view import MarkerView

__all__ = ["MarkerView"]
