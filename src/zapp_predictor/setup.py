from setuptools import find_packages, setup

setup(
    name="zapp_predictor",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/zapp_predictor"]),
        ("share/zapp_predictor", ["package.xml"]),
    ],
    package_data={"zapp_predictor": ["weights/*"]},
    entry_points={
        "console_scripts": [
            "predictor = zapp_predictor.node:main",
            "scan_tracker = zapp_predictor.scan_tracker_node:main",
        ]
    },
)
