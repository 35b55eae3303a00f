"""The parameters that only the simulator and rehearsal nodes have."""

from dataclasses import dataclass

from zapp_core.config.schema import option
from zapp_core.errors import InputError
from zapp_sim.crowdnav.options import STEP
from zapp_sim.crowds.crowd import TICK
from zapp_sim.scene import Scene, load_scene


@dataclass(frozen=True)
class SceneOptions:
    scene: str = option("hallway", "A scene's name in config/scenes, or the path of a scene or a recording.")
    seed: int = option(0, "Decides everything random in the scene.", 0, 2**53)
    frame_rate: float = option(0.0, "Frames a second of a recording; 0 keeps its own.", 0, 1e6)
    map_file: str = option("", "A map_server YAML file that takes the place of the scene's map.")

    def load_scene(self) -> Scene:
        """The scene. Raises InputError if it is wrong, or cannot run over ROS."""
        scene = load_scene(self.scene, self.frame_rate or None, self.map_file or None)
        if scene.crowdnav:
            raise InputError(
                f"scene '{self.scene}' cannot run over ROS: its `crowdnav` world steps every {STEP} s, and "
                f"that of the nodes every {TICK} s; use `zapp run` or `zapp bench`"
            )
        return scene


@dataclass(frozen=True)
class SimulatorOptions(SceneOptions):
    wait_for_plan: bool = option(
        True, "Begin only after a plan; false suits a stack that has only `cmd_vel`."
    )
    wait_for_viewer: bool = option(False, "Begin only once somebody subscribes to `markers`.")
    keep_running: bool = option(False, "Let the world go on after the scene's outcome, instead of exiting.")
    report_fd: int = option(-1, "An inherited pipe for progress and the result; -1 for none.", -1, 2**31 - 1)
