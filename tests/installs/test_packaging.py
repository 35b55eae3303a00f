"""The manifests, the wheel's metadata and the locks say what the code needs, and agree with one another."""

import ast
import re
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]
EXTRAS = PROJECT["optional-dependencies"]
PYTHON_PACKAGES = sorted(path.parent.name for path in ROOT.glob("src/*/setup.py"))

# Module: its distribution, and its rosdep key if one works on Ubuntu 24.04.
LIBRARIES = {
    "PIL": ("pillow", "python3-pil"),
    "chardet": ("chardet", None),
    "contourpy": ("contourpy", None),
    "cyipopt": ("cyipopt-wheels", None),
    "daqp": ("daqp", None),
    "matplotlib": ("matplotlib", "python3-matplotlib"),
    "mcap": ("mcap", None),
    "numba": ("numba", None),
    "numpy": ("numpy", "python3-numpy"),
    "platformdirs": ("platformdirs", None),
    "psutil": ("psutil", "python3-psutil"),
    "pyrvo": ("pyrvo", None),
    "rich": ("rich", "python3-rich"),
    "rosbags": ("rosbags", None),
    "safetensors": ("safetensors", None),
    "scipy": ("scipy", "python3-scipy"),
    "threadpoolctl": ("threadpoolctl", None),
    "torch": ("torch", None),
    "yaml": ("pyyaml", "python3-yaml"),
}
# Imported only by a feature that names the missing package, so no manifest demands them.
OPTIONAL = {"bond", "irsim", "nav2_msgs", "people_msgs", "pytorch_mppi", "vision_msgs"}
# Installed by default, but no robot needs them, so a manifest lists them as <optional_depend>.
NOT_ON_A_ROBOT = {"cyipopt-wheels", "pyrvo", "torch", "zapp_sim"}
ROS_MODULES = {
    "ament_index_python": "ament_index_python",
    "builtin_interfaces": "builtin_interfaces",
    "launch": "launch",
    "launch_ros": "launch_ros",
    "rcl_interfaces": "rcl_interfaces",
    "rclpy": "rclpy",
    "tf2_ros": "tf2_ros_py",
}
# Started as programs rather than imported.
EXECUTED = {"zapp_bringup": {"ros2launch", "rviz2", "zapp_planner", "zapp_predictor", "zapp_sim"}}


def imported_modules(package):
    sources = list((ROOT / "src" / package / package).rglob("*.py"))
    if package == "zapp_bringup":
        sources += ROOT.glob("launch/*.py")
    modules = set()
    for source in sources:
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                modules.add(node.module.partition(".")[0])
    return modules - sys.stdlib_module_names - OPTIONAL - {package}


def needs(package):
    """Return the rosdep keys and the pip-only distributions that a package's code calls for."""
    keys, distributions = set(EXECUTED.get(package, ())), set()
    for module in imported_modules(package):
        if module in LIBRARIES:
            distribution, key = LIBRARIES[module]
            if key:
                keys.add(key)
            else:
                distributions.add(distribution)
        elif module in PYTHON_PACKAGES or module.endswith(("_msgs", "_srvs")):
            keys.add(module)
        else:
            assert module in ROS_MODULES, f"{package} imports {module}, which no table in this file lists"
            keys.add(ROS_MODULES[module])
    return keys, distributions


def manifest(package):
    return ElementTree.parse(ROOT / "src" / package / "package.xml").getroot()


def declared(package, tag):
    return {element.text for element in manifest(package).iterfind(tag)}


def pins(lines):
    """Map each distribution to the one version that `lines` allow."""
    versions = {}
    for requirement in (Requirement(line) for line in lines if line and not line.startswith("#")):
        (specifier,) = requirement.specifier
        name = canonicalize_name(requirement.name)
        assert specifier.operator == "==", f"{requirement} is not an exact pin"
        assert name not in versions, f"{name} is pinned twice"
        versions[name] = specifier.version
    return versions


@pytest.fixture(scope="module")
def locked():
    lines = [line for lock in ROOT.glob("requirements/*.txt") for line in lock.read_text().splitlines()]
    lines += [line for line in PROJECT["dependencies"] + EXTRAS["ros"] if line.startswith(("torch", "ros-"))]
    return pins(lines)


@pytest.mark.parametrize("package", PYTHON_PACKAGES)
def test_manifest_lists_exactly_what_the_package_uses(package):
    keys, distributions = needs(package)
    assert declared(package, "exec_depend") == keys - NOT_ON_A_ROBOT
    assert declared(package, "export/pip_depend") == distributions - NOT_ON_A_ROBOT
    assert declared(package, "export/optional_depend") == (keys | distributions) & NOT_ON_A_ROBOT


@pytest.mark.parametrize("package", PYTHON_PACKAGES)
def test_ros_wheels_cover_the_manifest(package, locked):
    not_in_wheels = {"launch", "launch_ros", "ros2launch", "rviz2", "tf2_ros_py"}
    ros = {key for key in declared(package, "exec_depend") if not key.startswith(("python3-", "zapp"))}
    assert {canonicalize_name(f"ros-{key}") for key in ros - not_in_wheels} <= locked.keys()


@pytest.mark.parametrize("package", [*PYTHON_PACKAGES, "zapp_msgs"])
def test_manifest_agrees_with_the_wheel(package):
    root = manifest(package)
    assert root.findtext("name") == package
    assert root.findtext("version") == PROJECT["version"]
    assert root.findtext("license") == PROJECT["license"]


@pytest.mark.parametrize("package", PYTHON_PACKAGES)
def test_setup_py_has_the_version_and_real_entry_points(package):
    text = (ROOT / "src" / package / "setup.py").read_text()
    assert f'version="{PROJECT["version"]}"' in text
    for module, function in re.findall(r'"\w+ = ([\w.]+):(\w+)"', text):
        path = ROOT / "src" / package / module.replace(".", "/")
        source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        assert re.search(rf"^(def|from .* import) {function}\b", source.read_text(), re.MULTILINE)


@pytest.mark.parametrize("package", PYTHON_PACKAGES)
def test_colcon_finds_every_module(package):
    folders = {source.parent for source in (ROOT / "src" / package / package).rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []


def test_wheel_holds_every_python_package():
    packages = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert sorted(packages) == sorted(f"src/{package}/{package}" for package in PYTHON_PACKAGES)


def test_wheel_depends_on_every_library():
    dependencies = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    assert dependencies == {distribution for distribution, _ in LIBRARIES.values()}


def test_a_robots_requirements_are_the_wheels_less_what_it_does_not_need():
    lines = set((ROOT / "requirements" / "robot.in").read_text().splitlines())
    needed = {distribution for distribution, _ in LIBRARIES.values()} - NOT_ON_A_ROBOT
    assert {line for line in lines if not line.startswith("#")} == needed | {"-c python.txt"}


@pytest.mark.parametrize(("machine", "wanted"), [("x86_64", True), ("arm64", True), ("aarch64", False)])
def test_pyrvo_is_installed_only_where_it_has_a_wheel(machine, wanted):
    for lines in (PROJECT["dependencies"], (ROOT / "requirements" / "python.txt").read_text().splitlines()):
        (marker,) = (Requirement(line).marker for line in lines if line.startswith("pyrvo"))
        assert (marker is None or marker.evaluate({"platform_machine": machine})) == wanted


def test_locks_satisfy_the_wheel_and_all_its_extras(locked):
    for line in PROJECT["dependencies"] + [line for extra in EXTRAS.values() for line in extra]:
        requirement = Requirement(line)
        assert requirement.specifier.contains(locked[canonicalize_name(requirement.name)], prereleases=True)


@pytest.mark.parametrize("path", ["docker/Dockerfile", "docs/install.md"])
def test_repeated_torch_pin_agrees(path, locked):
    assert set(re.findall(r"torch==([\d.]*\d)", (ROOT / path).read_text())) == {locked["torch"]}
