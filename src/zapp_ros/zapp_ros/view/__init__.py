"""What `markers` shows. Each kind is one marker in a namespace of its own, which the next one replaces."""

from zapp_ros.view.planner_view import MarkerView

__all__ = ["MarkerView"]
