#!/bin/bash
set -e
# Process 1 is sent only the signals that it handles. Without these, a stop during set-up would be lost.
trap 'exit 130' INT
trap 'exit 143' TERM
source /opt/zapp/install/setup.bash

# `ros2 launch` cannot start without its log folder, and a user given with --user has no home.
logs=${HOME:-/}/.ros/log
if [ -z "${ROS_LOG_DIR:-}${ROS_HOME:-}" ] && ! { mkdir -p "$logs" 2>/dev/null && [ -w "$logs" ]; }; then
    ROS_LOG_DIR=$(mktemp -d -t ros-log.XXXXXX)
    export ROS_LOG_DIR
fi
exec "$@"
