from setuptools import find_packages, setup

setup(
    name="zapp_ros",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/zapp_ros"]),
        ("share/zapp_ros", ["package.xml"]),
    ],
)
