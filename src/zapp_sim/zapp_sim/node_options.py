"""The parameters that only the simulator node has."""

from dataclasses import dataclass

from zapp_core.schema import option


@dataclass(frozen=True)
class SimulatorOptions:
    scene: str = option("hallway", "A scene's name in config/scenes, or the path of a scene or a recording.")
    seed: int = option(0, "Decides everything random in the scene.", 0, 2**53)
    frame_rate: float = option(0.0, "Frames a second of a recording; 0 keeps its own.", 0, 1e6)
    wait_for_plan: bool = option(
        True, "Begin only after a plan; false suits a stack that has only `cmd_vel`."
    )
    wait_for_viewer: bool = option(False, "Begin only once somebody subscribes to `markers`.")
    keep_running: bool = option(False, "Let the world go on after the scene's outcome, instead of exiting.")
    report_fd: int = option(-1, "An inherited pipe for progress and the result; -1 for none.", -1, 2**31 - 1)
