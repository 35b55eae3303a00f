"""The nodes that a parameter file may address, and what they declare beside the settings."""

OUR_NODES = (
    "**",
    "*",
    "predictor",
    "planner",
    "controller",
    "simulator",
    "adapter",
    "scan_tracker",
    "recorder",
    "rehearsal",
    "soak",
)
CLOCK_NODES = ("simulator", "soak")
"""These keep wall time while the others follow their clock."""

NAV2_NODES = ("controller_server", "local_costmap", "global_costmap")
"""A file that addresses these is one of Nav2's."""

RCLPY_PARAMETERS = ("start_type_description_service", "qos_overrides.")
"""The beginnings of the names that rclpy declares, beside use_sim_time."""

NODE_OPTIONS = (
    "scene",
    "seed",
    "frame_rate",
    "map_file",
    "wait_for_plan",
    "wait_for_viewer",
    "keep_running",
    "report_fd",
    "folder",
)
"""The parameters that only some nodes have. `ros2 param dump` lists them, and they are no settings."""
