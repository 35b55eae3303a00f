"""Scene files: what is in the world, and when the robot is done."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from zapp_core.config.loading import check_names, find_file, flatten, resolve_name
from zapp_core.config.migration import migrate
from zapp_core.config.schema import check_version, option, parse
from zapp_core.config.stated_values import Layer
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.readers import read_recording
from zapp_core.runtime.resources import config_dir
from zapp_core.runtime.textfile import beside, read_yaml
from zapp_sim.crowdnav.options import DECIDED_KEYS, CrowdNav
from zapp_sim.floor_plans.generator import PlanKind
from zapp_sim.lidar_models import MODELS, LidarModel, ModelName

FORMAT_VERSION = 1

Range = tuple[float, float]

_WALL_LENGTH, _WALL_THICKNESS = 1000.0, 1.0
_FULL_TURN = 6.28
_SOCIAL_KEYS = ("inattentive", "pairs", "pauses", "stay", "lingering", "pastimes", "making_way")
_CROWDS = ("forces", "recorded", "scripted", "circle", "walkers", "crowdnav")


@dataclass(frozen=True)
class Box:
    center: tuple[float, float]
    size: tuple[float, float] = option((1.0, 1.0), "Full side lengths, m.", 0, 1e4)
    yaw: float = 0.0


@dataclass(frozen=True)
class Pane(Box):
    """Glass, which is on no map. A beam passes through it, unless it meets its long side nearly head-on."""

    cone: float = option(0.09, "A beam returns within this angle of the normal, rad.", 0, 1.5)


@dataclass(frozen=True)
class Forces:
    """Squares that repel one another, the robot and the walls. The defaults are the paper's hallway."""

    count: int = option(10, "Number of agents.", 0, 1000)
    size: float = option(1.0, "Side of a square, m.", 0.01, 10)
    formation: tuple[tuple[float, float], ...] = ()
    """Fixed starts, which all move by one draw from `x` and `y`, in place of `count` scattered ones."""
    x: Range = (7.0, 30.0)
    y: Range = (-1.5, 1.5)
    vx: Range = (-2.0, 1.0)
    vy: Range = (-1.5, 1.5)
    spacing: float = option(2.0, "Least distance between starts, m.", 0, 100)
    agent_force: float = option(4.0, "Repulsion between agents at 1 m, m/s^2.", 0, 1000)
    ego_force: float = option(1.0, "Repulsion from the robot at 1 m, m/s^2.", 0, 1000)
    wall_force: float = option(3.0, "Factor on speed toward a wall over the gap to it.", 0, 1000)
    noise: float = option(0.3, "Bound of the uniform noise on each axis, m/s^2.", 0, 100)
    max_speed: float = option(4.0, "On each axis, m/s.", 0, 100)
    max_acceleration: float = option(3.0, "On each axis, m/s^2.", 0, 100)


@dataclass(frozen=True)
class Recorded:
    """People who follow a recording. Unless the scene gives a goal, the seed picks a crossing."""

    file: str
    frame_rate: float | None = option(None, "Frames a second, where the file counts frames.", 1e-3, 1e6)
    size: float = option(0.5, "Diameter of a person, m.", 0.01, 10)
    time: float | None = option(None, "When in the recording the scene starts, s.")


@dataclass(frozen=True)
class Scripted:
    """People who walk through waypoints (t, x, y), and are absent before the first and after the last."""

    people: tuple[tuple[tuple[float, float, float], ...], ...]
    size: float = option(0.5, "Diameter of a person, m.", 0.01, 10)


@dataclass(frozen=True)
class Circle:
    """ORCA people who cross a circle about the origin."""

    count: int = option(5, "Number of people.", 0, 1000)
    radius: float = option(4.0, "Of the circle, m.", 0.5, 1000)
    size: float = option(0.6, "Diameter of a person, m.", 0.01, 10)
    speed: float = option(1.0, "Their top speed, m/s.", 0.01, 10)
    sees_robot: bool = False


@dataclass(frozen=True)
class Walkers:
    """People who walk between `places` or random points, within `area` (x range, y range)."""

    count: int = option(10, "Number of people.", 0, 1000)
    size: float = option(0.5, "Diameter of a person, m.", 0.01, 10)
    speed: tuple[float, float] = option((0.7, 1.4), "Each person's pace is drawn from this, m/s.", 0.01, 10)
    sees_robot: bool = True
    places: tuple[tuple[float, float], ...] = ()
    area: tuple[Range, Range] | None = None
    kind: Literal["orca", "social"] = "orca"
    inattentive: float = option(0.0, "The share of social walkers who do not give way to the robot.", 0, 1)
    pairs: float = option(0.0, "The share of social walkers who have a companion.", 0, 1)
    pauses: float = option(0.0, "Stops that a social walker makes in a minute on the way.", 0, 60)
    stay: tuple[float, float] = option((0.0, 0.0), "A social walker stays so long at a place, s.", 0, 1e4)

    lingering: float = option(0.0, "The share of social walkers who begin with one of the `pastimes`.", 0, 1)
    pastimes: tuple[Literal["stand", "wait", "chat", "queue", "browse"], ...] = (
        "wait",
        "chat",
        "queue",
        "browse",
    )
    making_way: float = option(
        0.0, "The share of social walkers who, standing, dodge an oncoming robot.", 0, 1
    )

    def __post_init__(self) -> None:
        if not self.pastimes:
            raise InputError("walkers.pastimes: name at least one")
        for key in _SOCIAL_KEYS if self.kind != "social" else ():
            if getattr(self, key) != getattr(Walkers, key):
                raise InputError(f"walkers.{key}: only social walkers have it; add 'kind: social'")


@dataclass(frozen=True)
class Lidar:
    """A lidar of some `model`, which supplies each of its figures that is not given."""

    beams: int | None = option(None, "Evenly spaced, over the field of view.", 32, 10_000)
    range: float | None = option(None, "Longest return, m.", 0.1, 100)
    noise: float | None = option(None, "Standard deviation of a range, m.", 0, 1)
    rate: float | None = option(None, "Scans a second.", 1, 10)
    spins: bool | None = option(None, "The beams are cast one after another, and not at once.")
    speckle: int = option(0, "Beams in each scan that end on nothing, short of their true range.", 0, 32)
    dropout: float = option(0.0, "The share of the beams that read 0.", 0, 1)
    zero_for_no_return: bool = option(False, "Nothing in range reads 0, and not infinity.")
    legs: bool = option(False, "A person shows as two swinging legs, and not as their whole body.")
    model: ModelName = "ideal"
    fov: float | None = option(None, "The field of view, about the sensor's x axis, rad.", 0.1, 6.3)
    mount: tuple[float, float, float] = option((0.0, 0.0, 0.0), "x, y and yaw on the robot.", -10, 10)
    upside_down: bool = False
    masked: tuple[Range, ...] = option((), "Sectors that a filter blanks, from and to, rad.", -7, 7)
    mask_value: Literal["beyond", "nan", "inf", "zero"] = "beyond"

    def __post_init__(self) -> None:
        for index, (low, high) in enumerate(self.masked):
            if low >= high:
                raise InputError(f"lidar.masked[{index}]: expected the lower angle first, got {[low, high]}")
        if self.hardware.range <= self.hardware.least_range:
            raise InputError(f"lidar.range: this model sees nothing under {self.hardware.least_range:g} m")

    @property
    def hardware(self) -> LidarModel:
        """The model, with the figures that are given here."""
        keys = ("beams", "range", "noise", "rate", "spins", "fov")
        given = {key: value for key in keys if (value := getattr(self, key)) is not None}
        if self.noise is not None:
            given["relative_noise"] = 0.0
        if self.zero_for_no_return:
            given["no_return"] = 0.0
        if given.get("fov", 0.0) >= _FULL_TURN:
            given["fov"] = math.tau
        return replace(MODELS[self.model], **given)


@dataclass(frozen=True)
class Motors:
    """How the base falls short of its commands. A pair is for the speed and for the turn rate."""

    dead_band: tuple[float, float] = option((0.0, 0.0), "Smaller commands do nothing, m/s and rad/s.", 0, 10)
    gain: tuple[float, float] = option((1.0, 1.0), "The share of a command that is carried out.", 0, 3)
    lag: float = option(0.0, "Time constant of the motors' response, s.", 0, 5)
    slip: float = option(0.0, "Mean share of the wheels' motion that is lost, anew in each tick.", 0, 0.5)


@dataclass(frozen=True)
class Scene:
    """A scene file. docs/reference/scenes.md describes each key."""

    name: str = ""
    config: str = "holonomic"
    parameters: dict[str, Any] = field(default_factory=dict)
    timeout: float = option(40.0, "Seconds allowed.", 0.1, 1e7)
    start: tuple[float, float, float] = (0.0, 0.0, 0.0)
    start_speed: float = option(0.0, "Forward speed at the start, m/s.", 0, 100)
    goal: tuple[float, ...] | None = None
    finish_x: float | None = None
    walls: Range | None = None
    settle: bool = False
    map: str | None = None
    obstacles: tuple[Box, ...] = ()
    unmapped: tuple[Box, ...] = ()
    lidar: Lidar | None = None
    report_velocity: bool = False
    position_noise: float = option(0.02, "Standard deviation of reported positions, m.", 0, 10)
    forces: Forces | None = None
    recorded: Recorded | None = None
    scripted: Scripted | None = None
    circle: Circle | None = None
    walkers: Walkers | None = None
    base: Motors = Motors()
    floor_plan: PlanKind | None = None
    occlusion: bool = option(False, "People whom walls and boxes hide from the robot have no track.")
    stop_at_contact: bool = option(True, "Touching a person ends the scene as a crash.")
    report_size: bool = option(True, "Tracks carry each person's true size.")
    crowdnav: CrowdNav | None = None
    tracker: bool = option(True, "People are reported as tracks. Without that, only the lidar shows them.")
    random_heading: bool = option(False, "A goal without a heading gets a random one.")
    glass: tuple[Pane, ...] = ()

    def __post_init__(self) -> None:
        crowds = [name for name in _CROWDS if getattr(self, name)]
        if len(crowds) > 1:
            raise InputError(f"{crowds[1]}: a scene has one kind of crowd, and '{crowds[0]}' is given too")
        for key in ("map", "goal", "recorded") if self.floor_plan else ():
            if getattr(self, key) is not None:
                raise InputError(f"{key}: not with floor_plan, where the seed picks the map and the trip")
        for key in DECIDED_KEYS if self.crowdnav else ():
            if getattr(self, key) != getattr(Scene, key):
                raise InputError(f"{key}: not with crowdnav, which has its own world, trip and rules")
        if not (self.tracker or self.lidar):
            raise InputError("tracker: false leaves the robot blind to people; add a 'lidar'")
        if self.goal is not None and len(self.goal) not in (2, 3):
            raise InputError(f"goal: expected [x, y] or [x, y, yaw], got {list(self.goal)}")
        if self.walls and self.walls[0] >= self.walls[1]:
            raise InputError(f"walls: expected the lower y first, got {list(self.walls)}")
        if self.finish_x is not None and self.finish_x <= self.start[0]:
            raise InputError(f"finish_x: {self.finish_x:g} is not beyond the start, at x = {self.start[0]:g}")
        for index, waypoints in enumerate(self.scripted.people if self.scripted else ()):
            times = [waypoint[0] for waypoint in waypoints]
            if not times or times != sorted(set(times)):
                raise InputError(f"scripted.people[{index}]: expected [t, x, y] waypoints with increasing t")

    @property
    def has_map(self) -> bool:
        """Whether there is a map, from a file or generated."""
        return bool(self.map or self.floor_plan)

    @property
    def mounts_lidar(self) -> bool:
        """Whether there is a lidar that is not at the base frame's origin, and so has a frame of its own."""
        return bool(self.lidar and any(self.lidar.mount))

    def static_obstacles(self) -> Zonotope:
        """The walls and boxes, as one batch."""
        boxes = [Zonotope.box(box.center, box.size, box.yaw) for box in self.obstacles]
        for y, outward in zip(self.walls or (), (-1, 1), strict=False):
            center = (self.start[0], y + outward * _WALL_THICKNESS / 2)
            boxes.append(Zonotope.box(center, (_WALL_LENGTH, _WALL_THICKNESS)))
        return Zonotope.stack(boxes)


def load_scene(
    scene: str | Path, frame_rate: float | None = None, map_file: str | Path | None = None
) -> Scene:
    """A scene by its name in config/scenes, by the path of a scene file, or by the path of a recording.

    Args:
        map_file: a map_server YAML file that takes the place of the scene's map or floor plan.

    Raises:
        InputError: naming the file, the key or line, and the cause.
    """
    path = find_file(scene, config_dir() / "scenes", "scene")
    if path.suffix.lower() in (".yaml", ".yml"):
        loaded = _read_scene(path)
    else:
        loaded = Scene(name=path.stem, recorded=Recorded(str(path.absolute())))
    if map_file:
        loaded = replace(loaded, map=str(Path(map_file).expanduser().absolute()), floor_plan=None)
    if loaded.goal is None and not (loaded.recorded or loaded.has_map or loaded.crowdnav):
        raise InputError(
            f"{path}: goal: missing; only a scene with a map (--map), a floor_plan or a recording "
            "picks its own"
        )
    if loaded.recorded:
        recorded = replace(loaded.recorded, frame_rate=frame_rate or loaded.recorded.frame_rate)
        read_recording(recorded.file, recorded.frame_rate)
        loaded = replace(loaded, recorded=recorded)
    return loaded


def _read_scene(path: Path) -> Scene:
    content = read_yaml(path)
    try:
        check_version(content, FORMAT_VERSION)
        content.pop("format_version", None)
        scene = parse(Scene, {"name": path.stem, **content})
        (stated,) = migrate([Layer(flatten(scene.parameters), str(path), is_version_1=True)])
        scene = replace(scene, parameters={**_lidar_frame(scene), **stated.values})
        check_names(scene.parameters)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if scene.recorded:
        scene = replace(scene, recorded=replace(scene.recorded, file=beside(path, scene.recorded.file)))
    return replace(scene, config=resolve_name(path, scene.config), map=scene.map and beside(path, scene.map))


def _lidar_frame(scene: Scene) -> dict[str, Any]:
    """The parameters that tell the nodes where the lidar is mounted."""
    if not (scene.lidar and scene.mounts_lidar):
        return {}
    return {"frames.sensor": "laser", "frames.sensor_pose": list(scene.lidar.mount)}
