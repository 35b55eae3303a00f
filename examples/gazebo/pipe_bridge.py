"""A bridge between Gazebo and ROS 2, for where ros_gz_bridge is missing: pipe_bridge.py GZ_PIPE CONFIG

CONFIG is a configuration of ros_gz_bridge, with the types of conversions.py. GZ_PIPE is the program in pipe/.
"""

import json
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

import rclpy
import yaml
from conversions import TO_GAZEBO, TO_ROS, Json
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from topics import Entry

QUEUE = 10
"""The depth of ros_gz_bridge's queues."""


def main(gz_pipe: str, config: str) -> int:
    """Run until a signal comes or gz_pipe ends. That program ends with this one, since its stdin closes."""
    entries = yaml.safe_load(Path(config).read_text())
    command = [gz_pipe]
    for entry in entries:
        verb = "subscribe" if entry["direction"] == "GZ_TO_ROS" else "advertise"
        command += [verb, entry["gz_topic_name"], entry["gz_type_name"]]
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = Node("pipe_bridge", start_parameter_services=False)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as pipe:
        assert pipe.stdin and pipe.stdout
        outlets = {}
        for entry in entries:
            if entry["direction"] == "GZ_TO_ROS":
                outlets[entry["gz_topic_name"]] = _ros_outlet(node, entry)
            else:
                kind, convert = TO_GAZEBO[entry["ros_type_name"]]
                send = partial(_send, pipe.stdin, entry["gz_topic_name"], convert)
                node.create_subscription(kind, entry["ros_topic_name"], send, QUEUE)
        threading.Thread(target=rclpy.spin, args=[node], daemon=True).start()
        for line in pipe.stdout:
            topic, _, message = line.partition(" ")
            if topic in outlets:
                outlets[topic](json.loads(message))
            else:  # gz-transport's own remarks
                print(line, end="", file=sys.stderr)
    return pipe.returncode


def _ros_outlet(node: Node, entry: Entry) -> Callable[[Json], None]:
    kind, convert = TO_ROS[entry["ros_type_name"]]
    publisher = node.create_publisher(kind, entry["ros_topic_name"], QUEUE)
    return lambda message: publisher.publish(convert(message))


def _send(pipe: IO[str], topic: str, convert: Callable[[Any], Json], message: Any) -> None:
    print(topic, json.dumps(convert(message)), file=pipe, flush=True)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
