from setuptools import find_packages, setup

setup(
    name="zapp_ros",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/zapp_ros"]),
        ("share/zapp_ros", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "adapter = zapp_ros.adapter_node:main",
            "recorder = zapp_ros.recorder_node:main",
        ]
    },
)
