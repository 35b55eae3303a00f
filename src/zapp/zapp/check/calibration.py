"""From what a trial measured to settings, each with a margin on the safe side."""

import math

from zapp.check.base_fit import Response
from zapp.check.findings import Findings
from zapp.check.mount_fit import Mount
from zapp.check.trial import SILENCE, Measurements
from zapp_core.geometry.plane import wrap

_DELAY_MARGIN, _BRAKING_SHARE = 0.03, 0.85
"""Added to the delay, s; and the share of the braking that is relied on."""

_MOUNT_ERROR = (0.06, math.radians(3))
"""A mount that is off by less, m and rad, stands."""

_GAINS, _LONGEST_LAG, _LAG_FOR_MARGIN, _DEAD_BANDS = (0.3, 2.0), 0.8, 0.2, (0.15, 0.4)
"""What the controller makes up for by itself."""

_WORST_MISFIT = 0.1
_QUICKEST = 10.0
"""A change of speed that takes under 1 / this, s, is too quick to measure."""


def calibrate(measured: Measurements, frame: str, mount: Mount | None, findings: Findings) -> None:
    """Note the measurements of a robot whose lidar has that `frame`, and was believed to be at `mount`."""
    findings.facts.append(_described("Speed", "m", measured.speed))
    if measured.turn:
        findings.facts.append(_described("Turn rate", "rad", measured.turn))
    _set_limits(measured, findings)
    for name, response, dead_band in zip(
        ("speed", "turn rate"), (measured.speed, measured.turn), _DEAD_BANDS, strict=True
    ):
        if response:
            _examine_response(name, response, dead_band, findings)
    _set_mount(measured.mount, frame, mount, findings)
    if measured.time_out is None:
        findings.add(
            f"The base drives on at its last command, {SILENCE:g} s after the commands have stopped",
            "set the command time-out of its driver to 0.5 s or less. ZAPP stops it when a node dies, "
            "but cannot when the computer or the link does",
        )
    else:
        findings.facts.append(f"The base stops by itself, {measured.time_out:.1f} s after the last command")


def _described(name: str, unit: str, response: Response) -> str:
    rates = (response.acceleration, response.braking)
    rise, fall = (f"{rate:.2f}" if rate < _QUICKEST else f"over {_QUICKEST:g}" for rate in rates)
    return (
        f"{name}: delay {response.delay:.2f} s, gain {response.gain:.2f}, lag {response.lag:.2f} s, "
        f"dead band {response.dead_band:.2f} {unit}/s, acceleration {rise} and braking {fall} {unit}/s^2"
    )


def _set_limits(measured: Measurements, findings: Findings) -> None:
    """The delay may fall or rise. The limits on acceleration only ever fall."""
    robot = findings.settings.robot
    speed = measured.speed
    delay = min(math.ceil(100 * (speed.longest_delay + _DELAY_MARGIN)) / 100, 1.0)
    if robot.delay < speed.delay:
        findings.mend(
            f"The base acts {speed.delay:.2f} s after a command, and not {robot.delay:g} s",
            {"robot.delay": delay},
        )
    findings.change({"robot.delay": delay})
    for name, response in (("max_acceleration", speed), ("max_turn_acceleration", measured.turn)):
        if response:
            stated = getattr(robot, name)
            weakest = min(response.acceleration, response.braking)
            safe = _BRAKING_SHARE * response.least_acceleration * min(response.gain, 1.0)
            change = {f"robot.{name}": min(stated, max(math.floor(100 * safe) / 100, 0.01))}
            if stated > weakest:
                findings.mend(
                    f"The base reaches only {weakest:.2f} of the {stated:g} in robot.{name}", change
                )
            findings.change(change)
    if speed.lag > _LAG_FOR_MARGIN and findings.settings.planner.obstacle_margin < 0.1:
        findings.mend(
            f"The base lags by {speed.lag:.2f} s, and so cuts corners", {"planner.obstacle_margin": 0.1}
        )


def _examine_response(name: str, response: Response, dead_band: float, findings: Findings) -> None:
    if response.misfit > _WORST_MISFIT:
        findings.add(
            f"The {name} is {response.misfit:.0%} off any steady response, so these figures are rough",
            "check the odometry's stamps and the wheels' grip, and that robot.max_speed is within the "
            "base's reach",
        )
    if not _GAINS[0] <= response.gain <= _GAINS[1]:
        findings.add(
            f"The base does {response.gain:.0%} of the {name} that it is told",
            "correct its driver's wheel sizes",
        )
    if response.lag > _LONGEST_LAG or response.dead_band > dead_band:
        findings.add(
            f"The {name} lags more, or has a wider dead band, than ZAPP makes up for",
            "tune the motors' controller",
        )


def _set_mount(measured: Mount, frame: str, believed: Mount | None, findings: Findings) -> None:
    x, y, yaw = measured.pose
    where = f"at ({x:.2f}, {y:.2f}) with a yaw of {math.degrees(yaw):.0f} degrees"
    where += ", upside down" * measured.upside_down
    if believed and math.dist(believed.pose[:2], (x, y)) < _MOUNT_ERROR[0]:
        x, y = believed.pose[:2]
        if (
            abs(wrap(yaw - believed.pose[2])) < _MOUNT_ERROR[1]
            and believed.upside_down == measured.upside_down
        ):
            findings.facts.append(f"The lidar is {where}, as stated")
            return
    changes = {
        "frames.sensor": frame,
        "frames.sensor_pose": [round(value, 3) for value in (x, y, yaw)],
        "frames.sensor_upside_down": measured.upside_down,
    }
    findings.mend(f"The lidar's frame '{frame}' is {where}", changes, "publish that on tf")
