from setuptools import find_packages, setup

setup(
    name="zapp_planner",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/zapp_planner"]),
        ("share/zapp_planner", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "controller = zapp_planner.controller_node:main",
            "planner = zapp_planner.planner_node:main",
        ]
    },
)
