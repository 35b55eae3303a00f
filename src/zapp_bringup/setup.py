from pathlib import Path

from setuptools import find_packages, setup


def shared(name: str) -> list[tuple[str, list[str]]]:
    """List a folder of the repository's root as data files.

    They are reached through the links in share/, because `colcon build --symlink-install` needs paths
    that stay inside the package.
    """
    files = [path for path in Path("share", name).rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return [(str("share/zapp_bringup" / path.parent.relative_to("share")), [str(path)]) for path in files]


setup(
    name="zapp_bringup",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/zapp_bringup"]),
        ("share/zapp_bringup", ["package.xml"]),
        *shared("config"),
        *shared("launch"),
    ],
)
