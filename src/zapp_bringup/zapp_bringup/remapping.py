"""Remapping rules: the user's, checked, and those that hide a simulation's topics."""

import re
from collections.abc import Iterable, Iterator

from zapp_core.config.loading import parameters
from zapp_core.config.schema import nearest_choice
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_ros.process.simulation_marks import hidden_name, private_prefix

Remappings = tuple[tuple[str, str], ...]
"""Pairs of a name and its replacement. ROS applies the first that matches, and no second one after it."""

TOPICS = (
    *("odom", "tracks", "scan", "map", "obstacles", "goal_pose", "plan"),
    *("goal", "base_estimate", "prediction", "trajectory", "replan", "cmd_vel", "status", "markers"),
    *("hazards", "scan_obstacles", "tracked_people", "waypoint_progress", "waypoints_passed"),
    *("local_plan", "route", "speed_limit", "active_speed_limit", "lidar_people"),
    *("motion", "restrictions", "detected_dock_pose", "cmd_vel_nav"),
    *("keepout_filter_mask", "speed_filter_mask", "reasons", "plan_reasons"),
    *("/diagnostics", "/clock", "/tf", "/tf_static"),
)
ACTIONS = (
    *("navigate", "navigate_through", "dock", "undock"),
    *("navigate_to_pose", "navigate_through_poses", "follow_path"),
    *("follow_waypoints", "follow_gps_waypoints"),
    *("compute_path_to_pose", "compute_path_through_poses", "smooth_path", "dock_robot", "undock_robot"),
    *("spin", "backup", "drive_on_heading", "wait", "assisted_teleop"),
)

_ACTION_PARTS = ("send_goal", "cancel_goal", "get_result", "feedback", "status")
_FOR_VIEWERS = ("markers", "/diagnostics")
"""They move no robot, so a simulation need not hide them."""

COMMANDING = (
    *("cmd_vel", "goal", "waypoint_progress", "waypoints_passed", "active_speed_limit"),
    *("hazards", "base_estimate", "motion", "restrictions"),
)
"""The topics by which a simulation's stack would drive a base, or steer the stack of a real robot."""

_TOKEN = r"(?:[A-Za-z]|_[A-Za-z0-9])(?:_?[A-Za-z0-9])*_?"
_LONGEST_NAME = 247
"""Characters in a full topic name that ROS allows."""


def read_rules(text: str, namespace: str, settings: Settings) -> Remappings:
    """The rules FROM:=TO in `text`, between spaces or commas, for nodes in `namespace`.

    Raises:
        InputError: a rule is malformed, matches nothing, contradicts another, or merges two topics.
    """
    known = {_resolve(name, namespace): name for name in _names(settings)}
    targets: dict[str, str] = {}
    for rule in text.replace(",", " ").split():
        source, target = _split(rule, namespace)
        if (name := known.get(_resolve(source, namespace))) is None:
            hint = nearest_choice(source, known.values())
            raise InputError(f"remap '{rule}': no node uses {_resolve(source, namespace)}; {hint}")
        if targets.setdefault(name, target) != target:
            raise InputError(f"remap '{rule}': {name} is remapped to {targets[name]} already")
    users: dict[str, str] = {}
    for name in known.values():
        full = _resolve(targets.get(name, name), namespace)
        if users.setdefault(full, name) != name:
            raise InputError(f"remap: {users[full]} and {name} would both be {full}")
    return tuple(pair for name, target in targets.items() for pair in _with_parts(name, target))


def robot_rules(text: str, namespace: str, settings: Settings) -> Remappings:
    """The rules in `text`, and those in `topics.remap` for any other topic. Raises InputError."""
    try:
        stored = read_rules(settings.topics.remap, namespace, settings)
    except InputError as error:
        raise InputError(f"topics.remap: {error}") from error
    return with_rules(stored, namespace, read_rules(text, namespace, settings))


def private_rules(rules: Remappings, settings: Settings) -> Remappings:
    """Rules that put all that could move a robot under a new `private_prefix`, for nodes in no namespace.

    No other program can then meet the nodes, whatever discovery finds. Below the prefix, `rules` hold.
    """
    prefix = private_prefix()
    targets = {_resolve(name, ""): target for name, target in reversed(rules)}
    hidden = {_resolve(name, ""): name for name in _names(settings) if name not in _FOR_VIEWERS}
    private = (
        pair
        for full, name in hidden.items()
        for pair in _with_parts(name, prefix + _resolve(targets.get(full, full), ""))
    )
    return (*private, *(rule for rule in rules if rule[0] in _FOR_VIEWERS))


def hiding_rules(rules: Remappings, namespace: str, names: Iterable[str]) -> Remappings:
    """`rules`, with the topics of these names given a `hidden_name`, wherever `rules` send them."""
    hidden = tuple((name, hidden_name(resolved(name, rules, namespace), namespace)) for name in names)
    return with_rules(rules, namespace, hidden)


def with_rules(rules: Remappings, namespace: str, stronger: Remappings) -> Remappings:
    """`stronger`, and those of `rules` that it does not contradict."""
    taken = {_resolve(name, namespace) for name, _ in stronger}
    return (*stronger, *(rule for rule in rules if _resolve(rule[0], namespace) not in taken))


def resolved(name: str, rules: Remappings, namespace: str) -> str:
    """The full name of a topic, for a node with these rules."""
    full = _resolve(name, namespace)
    return _resolve(next((to for each, to in rules if _resolve(each, namespace) == full), name), namespace)


def _names(settings: Settings) -> Iterator[str]:
    """Every name that the nodes use: the fixed ones, and those that parameters give."""
    for entry in parameters(settings):
        unused = entry.name.startswith("adapter.") and settings.adapter.type == "none"
        if entry.name.endswith((".topic", ".topics")) and not unused:
            yield from entry.value.replace(",", " ").split()
    yield from (*TOPICS, *ACTIONS)


def _split(rule: str, namespace: str) -> tuple[str, str]:
    source, _, target = rule.partition(":=")
    if not (source and target):
        raise InputError(f"remap '{rule}': expected FROM:=TO, such as odom:=/diff_drive_controller/odom")
    for name in (source, target):
        if name.startswith("~"):
            raise InputError(
                f"remap '{rule}': '~' would stand for each of ZAPP's nodes in turn; write the name in full, "
                "such as /diff_drive_controller/cmd_vel"
            )
        if not re.fullmatch(rf"/?{_TOKEN}(?:/{_TOKEN})*", name):
            raise InputError(
                f"remap '{rule}': '{name}' is no topic name; between slashes use letters, digits and "
                "single '_', and start with no digit"
            )
        if len(_resolve(name, namespace)) > _LONGEST_NAME:
            raise InputError(f"remap '{rule}': a topic name has at most {_LONGEST_NAME} characters")
    return source, target


def _with_parts(name: str, target: str) -> Remappings:
    """A rule, and for an action one for each of its services and topics, which ROS remaps one by one."""
    parts = [f"/_action/{part}" for part in _ACTION_PARTS] if name in ACTIONS else []
    return tuple((name + part, target + part) for part in ("", *parts))


def _resolve(name: str, namespace: str) -> str:
    return name if name.startswith("/") else f"{namespace}/{name}"
