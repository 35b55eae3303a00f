"""Let `zapp robot` drive through a hospital ward in Gazebo: ./zapp exec python examples/gazebo"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rclpy
from delivery import deliver
from delivery_world import KEEP_OUT, SLOW, STOPS, write_masks, write_world
from dispatcher import Dispatcher
from dock_detector import DockDetector
from floor_plan import FloorPlan, starting_frame
from installation import gazebo_environment, gz_pipe, ros_gz_bridge
from people import Walker
from picture import save_picture
from programs import Programs
from rclpy.signals import SignalHandlerOptions
from referee import Trip, judge
from rounds import GOALS, ROUNDS
from topics import ROBOT, bridge_entries
from ward_map import write_map
from ward_node import WardNode

from zapp.console import positive_number, whole_number
from zapp_bringup.discovery import private_environment
from zapp_bringup.processes import unwind_on_signals
from zapp_bringup.remapping import private_rules
from zapp_core import style
from zapp_core.config.loading import load_settings
from zapp_core.errors import ZappError

HERE = Path(__file__).resolve().parent
WORLD = HERE / "ward.sdf"

PHOTO_TIMEOUT = 30.0
"""Simulated time for the camera to answer, s."""


def main() -> int:
    args = parse_arguments()
    unwind_on_signals()
    settings = load_settings(args.config)
    rules = dict(private_rules((), settings))  # so that no real base hears the commands
    gazebo = gazebo_environment()
    if args.install:
        print(f"The bridge is {ros_gz_bridge() or gz_pipe(gazebo)}")
        return 0

    with tempfile.TemporaryDirectory(prefix="zapp-gazebo-") as folder:
        world = write_world(WORLD, Path(folder)) if args.delivery else WORLD
        floor = FloorPlan.read(world)
        rng = np.random.default_rng(args.seed)
        walkers = {name: Walker(round_, floor, rng.spawn(1)[0]) for name, round_ in ROUNDS.items()}
        goals = STOPS if args.delivery else dict(list(GOALS.items())[: args.goals])
        with running_ward(args, gazebo, rules, walkers, world, Path(folder)) as (ward, dispatcher):
            succeeded = (
                deliver(dispatcher, floor, settings) if args.delivery else visit(dispatcher, floor, goals)
            )
            if args.picture:
                ward.take_photo()
                dispatcher.wait(lambda: ward.photo is not None, PHOTO_TIMEOUT)
                if ward.photo is None:
                    raise ZappError("Gazebo's camera sent no image; --verbose shows Gazebo's log")
                zones = {style.ALARM: KEEP_OUT, style.STOP: SLOW} if args.delivery else {}
                save_picture(args.picture, world, ward.photo, ward.snapshots, list(goals.values()), zones)
    return 0 if succeeded else 1


def visit(dispatcher: Dispatcher, floor: FloorPlan, goals: Mapping[str, complex]) -> bool:
    """Drive to each goal, with a line for each. Returns whether all were reached with no contact."""
    odom = starting_frame(WORLD, ROBOT)
    trips = []
    for number, (name, goal) in enumerate(goals.items(), 1):
        snapshots, said = dispatcher.drive((goal - odom.origin) / odom.axis)
        trips.append(judge(name, goal, snapshots, floor))
        remark = "" if trips[-1].arrived else f"; ZAPP said: {said}"
        print(f"{number:2}. {trips[-1]}{remark}", flush=True)
    print(summary(trips), flush=True)
    return all(trip.arrived and not trip.contact for trip in trips)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Let `zapp robot` drive through a hospital ward in Gazebo.")
    parser.add_argument("--delivery", action="store_true", help="a round from the charger and back into it")
    parser.add_argument("--goals", type=whole_number(1), default=len(GOALS), help="stop after this many")
    parser.add_argument("--seed", type=whole_number(0), default=0, help="of the pauses and the lidar's noise")
    parser.add_argument("--speed", type=positive_number, default=1.0, help="the highest real-time factor")
    parser.add_argument("--config", help="for `zapp robot`")
    parser.add_argument("--no-map", action="store_true", help="leave the robot to its lidar")
    parser.add_argument("--gui", action="store_true", help="open Gazebo's window")
    parser.add_argument("--picture", type=Path, metavar="PNG", help="draw the paths on a view of the ward")
    parser.add_argument("--verbose", action="store_true", help="show the logs of ZAPP, Gazebo and the bridge")
    parser.add_argument("--install", action="store_true", help="only get what is missing")
    args = parser.parse_args()
    args.config = args.config or str(HERE / ("delivery.yaml" if args.delivery else "robot.yaml"))
    if args.goals > len(GOALS):
        parser.error(f"--goals: rounds.py has only {len(GOALS)}")
    if args.gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        parser.error("--gui: there is no display")
    if args.picture and (args.picture.is_dir() or not os.access(args.picture.parent, os.W_OK)):
        parser.error(f"--picture: {args.picture} cannot be written")
    return args


@contextmanager
def running_ward(
    args: argparse.Namespace,
    gazebo: Mapping[str, str],
    rules: Mapping[str, str],
    walkers: Mapping[str, Walker],
    world: Path,
    folder: Path,
) -> Iterator[tuple[WardNode, Dispatcher]]:
    """Everything started, in a vacant ROS domain on this host and with the topic names of `rules`."""
    prefix = rules["cmd_vel"].removesuffix("/cmd_vel")
    remap = [f"{name}:={target}" for name, target in rules.items() if "/_action/" not in name]
    with (
        private_environment(os.environ) as environment,
        Programs(gazebo, folder, args.verbose) as programs,
    ):
        os.environ.clear()
        os.environ.update(environment)
        programs.start_bridge(bridge_entries(walkers, prefix))
        programs.start_gazebo(world, args.seed, args.speed, args.gui)
        map_file = None if args.no_map else write_map(world, starting_frame(world, ROBOT), folder)
        programs.start_zapp(args.config, map_file, write_masks(world, folder) if args.delivery else {}, remap)
        print("gazebo: started Gazebo, the bridge and ZAPP. Ctrl-C ends them", file=sys.stderr)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            ward = WardNode(walkers, prefix)
            if args.delivery:
                DockDetector(ward, prefix, np.random.default_rng(args.seed))
            dispatcher = Dispatcher(ward, programs, prefix)
            dispatcher.await_start()
            yield ward, dispatcher
        finally:
            rclpy.shutdown()


def summary(trips: list[Trip]) -> str:
    arrived = sum(trip.arrived for trip in trips)
    contacts = sum(trip.contact for trip in trips)
    touched = f"contact on {contacts} of the trips" if contacts else "no contact"
    time = sum(trip.time for trip in trips)
    return f"{arrived} of {len(trips)} goals reached, with {touched}, in {time:.0f} s of simulated time"


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ZappError as error:
        print(f"gazebo: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
