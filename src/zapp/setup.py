from setuptools import find_packages, setup

setup(
    name="zapp",
    version="0.1.0",
    packages=find_packages(),
    package_data={"zapp.explain": ["report.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/zapp"]),
        ("share/zapp", ["package.xml"]),
        ("lib/zapp", ["scripts/zapp"]),
    ],
    entry_points={"console_scripts": ["zapp = zapp.cli:main"]},
)
