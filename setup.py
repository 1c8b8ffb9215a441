"""One description for pip and for colcon."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "lsrp_planner"
MANIFEST = ElementTree.parse("package.xml")


def files(folder: str, pattern: str = "*") -> list[str]:
    return sorted(str(path) for path in Path(folder).glob(pattern) if path.is_file())


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src", include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "example/*"], f"{NAME}.viewer": ["page/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", files("launch", "*.py")),
        (f"share/{NAME}/config", files("config")),
        # `ros2 run` looks here. As entry points they would land on PATH beside `lsrp`.
        (f"lib/{NAME}", files("scripts/nodes")),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "pillow>=9", "PyYAML>=5.4"],
    extras_require={"fast": ["numba"], "test": ["pytest"]},
    entry_points={"console_scripts": [f"lsrp = {NAME}.cli.main:main"]},
    zip_safe=False,
)
