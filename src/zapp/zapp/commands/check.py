"""`zapp check`."""

import argparse
import os
import sys
import textwrap
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from zapp.check.findings import Findings
from zapp.check.nav2_file import Conversion
from zapp.check.trial import SPEED, TrialAborted
from zapp.commands.overrides import add_override_argument, add_remap_argument
from zapp.console import positive_number, printable
from zapp_bringup.graph import sim_time_in
from zapp_bringup.messages import ros_environment
from zapp_bringup.nodes import absolute_namespace
from zapp_bringup.processes import unwind_on_signals
from zapp_bringup.remapping import robot_rules
from zapp_core.config.loading import load_settings
from zapp_core.config.parameter_file import require_new, write_parameter_file
from zapp_core.errors import InputError, ZappError
from zapp_core.runtime.user_folders import ros_log_variables

_FIRST_ROBOT = {
    "robot.max_speed": 0.5,
    "robot.max_reverse_speed": 0.2,
    "robot.max_acceleration": 0.8,
    "robot.delay": 0.15,
}
"""What a robot without a configuration starts from, on top of `diffdrive`."""

_QUESTION = (
    f"The robot will drive about 1 m forward at up to {SPEED} m/s, turn round, and come back; a car goes 2 "
    "m on.\n"
    "Clear 2 m ahead of it, 1 m behind and 0.5 m to each side, with no drop or glass there. Ctrl-C stops "
    "it.\n"
    "Type yes to start: "
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--config", help="the configuration to check; by default a slow `diffdrive`")
    start.add_argument("--from-nav2", type=Path, metavar="FILE", help="convert this file; needs no robot")
    add_override_argument(parser)
    parser.add_argument("--namespace", default="", help="the robot's")
    add_remap_argument(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="a new parameter file to write")
    parser.add_argument("--seconds", type=positive_number, default=4.0, help="how long to listen")
    parser.add_argument("--drive", action="store_true", help="measure the base with a few short, slow moves")
    parser.add_argument("--yes", action="store_true", help="drive without asking")


def execute(args: argparse.Namespace) -> int:
    """Exit status 1 means that a fault remains: any fault, or with --out one that the file does not mend."""
    if args.out:
        require_new(args.out.expanduser())
    if args.from_nav2:
        return _convert(args)
    findings = _starting_point(args)
    if not (find_spec("rclpy") and find_spec("zapp_msgs")):  # the messages' libraries load only at a start
        os.execve(sys.executable, sys.orig_argv, ros_environment())
    try:
        _examine(args, findings)
    finally:
        _print(findings.facts, "  ")
        _print(map(str, findings.faults), "- ")
    if not findings.faults:
        print("No fault was found.")
    if args.out:
        notes = [*_unmeasured(args), *findings.facts, *(f"STILL TO MEND: {each}" for each in findings.open)]
        _write(args.out, findings, ["Written by `zapp check`.", *notes])
        _print(_unmeasured(args), "- ")
    return int(bool(findings.open if args.out else findings.faults))


def _starting_point(args: argparse.Namespace) -> Findings:
    changes = dict(args.set)
    use_sim_time = changes.pop("use_sim_time", sim_time_in(args.config) if args.config else False)
    if not args.config:
        model = load_settings(
            "diffdrive", {"robot.model": changes.get("robot.model", "diffdrive")}
        ).robot.model
        first = {
            name: value
            for name, value in _FIRST_ROBOT.items()
            if model != "holonomic" or "reverse" not in name
        }
        changes = first | changes
    findings = Findings(load_settings(args.config or model, changes), bool(use_sim_time))
    _add_rules(args, findings)
    return findings


def _add_rules(args: argparse.Namespace, findings: Findings) -> None:
    rules = robot_rules(" ".join(args.remap), absolute_namespace(args.namespace), findings.settings)
    findings.change(
        {"topics.remap": " ".join(f"{name}:={to}" for name, to in rules if "/_action/" not in name)}
    )


def _examine(args: argparse.Namespace, findings: Findings) -> None:
    from zapp.check.check_node import checking

    os.environ.update(ros_log_variables())
    unwind_on_signals()
    with checking(absolute_namespace(args.namespace), findings) as check:
        print(f"zapp: listening for {args.seconds:g} s", file=sys.stderr)
        check.listen(args.seconds)
        if args.drive:
            check.require_drivable()
            if not (args.yes or _agrees()):
                raise ZappError("the robot was not moved, since the answer was not yes")
            print("zapp: driving, for about half a minute. Ctrl-C stops the robot", file=sys.stderr)
            try:
                check.drive()
            except TrialAborted as error:
                raise ZappError(f"the robot has been stopped: {error}") from error


def _agrees() -> bool:
    print(_QUESTION, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _unmeasured(args: argparse.Namespace) -> list[str]:
    notes = []
    if not (args.config or {"robot.radius", "robot.size"} & dict(args.set).keys()):
        notes.append(
            "The footprint is a guess. Set robot.radius, or robot.size, to cover the robot and its load."
        )
    if not (args.config or args.drive):
        notes.append(
            "robot.delay and robot.max_acceleration are guesses, which --drive replaces by measurements."
        )
    return notes


def _convert(args: argparse.Namespace) -> int:
    if args.drive:
        raise InputError("--drive needs ZAPP's own file: convert with --out first, and give that as --config")
    conversion = Conversion(args.from_nav2.expanduser(), dict(args.set))
    findings = Findings(conversion.settings)
    _add_rules(args, findings)
    left_out = [f"{node}: {', '.join(keys)}" for node, keys in conversion.left_out.items()]
    print(
        "These have no counterpart. Keep the localiser and the map server running with their own parameters."
    )
    _print(left_out, "  ")
    notes = [f"{note}." for note in conversion.notes]
    _print(notes, "- ")
    if args.out:
        _write(args.out, findings, [f"Converted by `zapp check` from {args.from_nav2.name}.", *notes])
        print(f"Now check it against the running robot: zapp check --config {args.out}")
    else:
        print("The file converts. Write the result with --out FILE.")
    return 0


def _write(path: Path, findings: Findings, comments: list[str]) -> None:
    write_parameter_file(path.expanduser(), findings.settings, findings.use_sim_time, comments)
    print(f"Wrote {path}")


def _print(lines: Iterable[str], bullet: str) -> None:
    for line in lines:
        wrapped = textwrap.wrap(printable(line), 110, break_on_hyphens=False, break_long_words=False)
        print(bullet + "\n    ".join(wrapped))
