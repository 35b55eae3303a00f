from setuptools import find_packages, setup

setup(
    name="zapp_sim",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/zapp_sim"]),
        ("share/zapp_sim", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "rehearsal = zapp_sim.rehearsal_node:main",
            "simulator = zapp_sim.node:main",
            "soak = zapp_sim.soak_node:main",
        ]
    },
)
