"""What a node says about itself on /diagnostics."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from zapp_core.types.reason import as_reason


class Level(IntEnum):
    """As in diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Health:
    """`message` is a reason, `cause: detail`, unless all is well. A value of None is left out."""

    level: Level
    message: str
    values: Mapping[str, object] = field(default_factory=dict)

    @property
    def gist(self) -> tuple[Level, object]:
        """What must change for a report to go out early."""
        return self.level, as_reason(self.message).cause or self.message


def write_diagnostics(health: Health, node: str, header: Header) -> DiagnosticArray:
    """`node` is the full name, so that robots in different namespaces are told apart."""
    values = [
        KeyValue(key=key, value=f"{value:.4g}" if isinstance(value, float) else str(value))
        for key, value in health.values.items()
        if value is not None
    ]
    status = DiagnosticStatus(
        level=bytes([health.level]), name=node, message=health.message, hardware_id="zapp", values=values
    )
    return DiagnosticArray(header=header, status=[status])
