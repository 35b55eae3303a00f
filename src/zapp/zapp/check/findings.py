"""What a check has found, and the settings that mend it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from zapp_core.config.loading import override
from zapp_core.config.settings import Settings


@dataclass(frozen=True)
class Finding:
    """A fault and its remedy.

    Attributes:
        is_mended: changed settings are the whole remedy.
        bars_trial: the robot must not be moved until it is mended.
        unplaced: the frame of a lidar that lacks a mount, which a trial then measures.
    """

    fault: str
    remedy: str
    is_mended: bool = False
    bars_trial: bool = False
    unplaced: str = ""

    def __str__(self) -> str:
        return f"{self.fault}. Remedy: {self.remedy}."


@dataclass
class Findings:
    """`settings` and `use_sim_time` have the changes of every finding so far.

    Attributes:
        facts: what was measured, and is no fault.
    """

    settings: Settings
    use_sim_time: bool = False
    faults: list[Finding] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)

    def add(self, fault: str, remedy: str, bars_trial: bool = True, unplaced: str = "") -> None:
        """A fault that only the user can mend."""
        self.faults.append(Finding(fault, remedy, False, bars_trial, unplaced))

    def mend(self, fault: str, changes: Mapping[str, Any], otherwise: str = "") -> None:
        """A fault that other values of some parameters mend, or `otherwise` a change to the robot."""
        values = " and ".join(f"{name} to {_spelt(value)}" for name, value in changes.items())
        self.faults.append(Finding(fault, f"set {values}" + (f", or {otherwise}" if otherwise else ""), True))
        self.change(changes)

    def change(self, changes: Mapping[str, Any]) -> None:
        values = dict(changes)
        self.use_sim_time = values.pop("use_sim_time", self.use_sim_time)
        self.settings = override(self.settings, values)

    @property
    def open(self) -> list[Finding]:
        """Those that the settings do not mend."""
        return [each for each in self.faults if not each.is_mended]


def _spelt(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else repr(value)
